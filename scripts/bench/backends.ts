import { BACKEND_NAMES, type Backend, loadBackend } from '../../runtime/backend/index.js';
import { identity } from '../../runtime/backend/matrix.js';
import { messageOf } from '../../runtime/errors.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { ogExtInfPlain } from '../../runtime/ica/ogextinf.js';
import { fitWhitening } from '../../runtime/ica/whitening.js';
import { type Mixture, mixture } from '../../test/ica/simulation.js';
import { oricaContestant } from './orica.js';
import { figure, type Section, speedUpCells } from './section.js';
import { type Contestant, race, timed } from './timing.js';

const ITERATIONS = 20;
const ROUNDS = 5;

function iterationContestant(backend: Backend, data: Mixture): Contestant {
  const { mean, matrix } = fitWhitening(data, backend, {});
  return async () => {
    const signal = backend.whiten(data, mean, matrix);
    const problem = { backend, signal, start: identity(data.channels), maxIterations: ITERATIONS, tolerance: 0 };
    const totalMs = await timed(() => ogExtInfPlain({ ...problem, switching: 'kurtosis' }))();
    signal.dispose();
    return totalMs / ITERATIONS;
  };
}

export const backends: Section = async ({ peers }) => {
  const data = mixture(1, 20, 5000);
  const stream = mixture(2, 8, 8 * 256);
  const notes: string[] = [];
  const rows: string[][] = [];
  const numpy = await peers.enter('numpy-ogextinf', data, { iterations: ITERATIONS });
  for (const name of BACKEND_NAMES) {
    const loaded = await loadBackend(name).catch((error) => void notes.push(`Left out: ${messageOf(error)}`));
    if (!loaded) continue;
    const { backend } = loaded;
    const fit = timed(() => decompose(data, backend));
    const contestants = [iterationContestant(backend, data), numpy, fit, oricaContestant(backend, stream, 8)] as const;
    const [ours, theirs, fitMs, blockMs] = await race(name === 'native' ? 5 * ROUNDS : ROUNDS, ...contestants);
    const [ratio, target] = speedUpCells(theirs && theirs / ours, 3);
    const times = [figure(fitMs, 'ms'), figure(1000 * blockMs, 'us'), figure(ours, 'ms'), figure(theirs, 'ms')];
    rows.push([name, ...times, ratio, name === 'native' ? target : '']);
  }
  return {
    title: 'The backends side by side: OgExtInf on 20 x 5,000, ORICA on 8 channels',
    header: ['Backend', 'ogextinf fit', 'ORICA block of 8', 'Published iteration', 'In numpy', 'Ratio', 'Target'],
    rows,
    notes,
  };
};
