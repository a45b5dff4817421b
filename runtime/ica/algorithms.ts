import type { AlgorithmName, SwitchingRule } from './choices.js';
import { com2 } from './com2.js';
import { fastIca, fastIcaDeflation } from './fastica.js';
import { icar } from './icar.js';
import { extendedInfomax, infomax } from './infomax.js';
import { jade } from './jade.js';
import { ogExtInfPlain } from './ogextinf.js';
import { ogExtInfAccelerated } from './ogextinfAccelerated.js';
import { oricaPasses } from './oricaPasses.js';
import { picard } from './picard.js';
import { picardO } from './picardO.js';
import { sobi } from './sobi.js';
import type { Solver } from './solver.js';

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
