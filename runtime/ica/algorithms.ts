import type { AlgorithmName, SwitchingRule } from './choices.js';
import type { Solver } from './solver.js';
import { com2 } from './solvers/com2.js';
import { fastIca, fastIcaDeflation } from './solvers/fastica.js';
import { icar } from './solvers/icar.js';
import { extendedInfomax, infomax } from './solvers/infomax.js';
import { jade } from './solvers/jade.js';
import { ogExtInfPlain } from './solvers/ogextinf.js';
import { ogExtInfAccelerated } from './solvers/ogextinfAccelerated.js';
import { oricaPasses } from './solvers/oricaPasses.js';
import { picard } from './solvers/picard.js';
import { picardO } from './solvers/picardO.js';
import { sobi } from './solvers/sobi.js';

interface Algorithm {
  solve: Solver;
  /** Its weights are not kept orthogonal, so its sources may be correlated. */
  oblique?: boolean;
  /** Its authors' rule, where that does not depend on the signal's length. */
  switching?: SwitchingRule;
  /** A lower default, where an iteration is so dear that the usual one would take many minutes. */
  maxIterations?: number;
}

export const ALGORITHMS: Record<AlgorithmName, Algorithm> = {
  ogextinf: { solve: ogExtInfAccelerated },
  'ogextinf-plain': { solve: ogExtInfPlain },
  orica: { solve: oricaPasses, maxIterations: 300 },
  infomax: { solve: infomax, oblique: true },
  'extended-infomax': { solve: extendedInfomax, oblique: true, switching: 'stability' },
  fastica: { solve: fastIca },
  'fastica-deflation': { solve: fastIcaDeflation },
  picard: { solve: picard, oblique: true, switching: 'stability' },
  'picard-o': { solve: picardO, switching: 'stability' },
  jade: { solve: jade },
  sobi: { solve: sobi },
  com2: { solve: com2 },
  icar: { solve: icar, oblique: true },
};
