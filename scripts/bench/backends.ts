import { BACKEND_NAMES, type Backend, loadBackend } from '../../runtime/backend/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { messageOf } from '../../runtime/util/errors.js';
import { type Mixture, mixture } from '../../test/ica/simulation.js';
import { oricaContestant } from './orica.js';
import { figure, type Section, speedUpCells } from './section.js';
import { type Contestant, race, timedTurn } from './timing.js';

const ITERATIONS = 60;
const ROUNDS = 5;

/** Both sides also pay for their whitening, spread over the iterations. */
function iterationContestant(backend: Backend, data: Mixture): Contestant {
  const fit = timedTurn(() =>
    decompose(data, backend, { algorithm: 'ogextinf-plain', maxIterations: ITERATIONS, tolerance: 0 }),
  );
  return async () => (await fit()) / ITERATIONS;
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
    const fit = timedTurn(() => decompose(data, backend));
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
