import type { Backend } from '../../runtime/backend/index.js';
import { Orica } from '../../runtime/ica/orica/orica.js';
import { fitWhitening } from '../../runtime/ica/prepare/whitening.js';
import { type Mixture, mixture } from '../../test/ica/simulation.js';
import { figure, type Section, speedUpCells } from './section.js';
import { type Contestant, race, timedTurn } from './timing.js';

const FACTOR = 1e-3;
const BLOCKS = 256;
const ROUNDS = 15;

/** Milliseconds a block, with the non-stationarity index read after each, from a whitened start. */
export function oricaContestant(backend: Backend, data: Mixture, length: number): Contestant {
  const { channels, values } = data;
  const { matrix, inverse } = fitWhitening(data, backend, {});
  const online = new Orica(backend, { channels, forgetting: { profile: 'constant', factor: FACTOR } });
  const blocks = Array.from({ length: data.samples / length }, (_, i) => values.subarray(i * length * channels));
  const run = timedTurn(() => {
    for (const block of blocks) {
      if (online.learn(block, length) !== 'learnt' || !(online.nonStationarity > 0))
        throw new Error('ORICA skipped a block');
    }
  });
  return async () => {
    online.seed(matrix, inverse);
    return (await run()) / blocks.length;
  };
}

export const orica: Section = async ({ backend, peers }) => {
  const rows: string[][] = [];
  for (const [length, target] of [
    [8, 3],
    [1, 10],
  ]) {
    const data = mixture(3, 64, length * BLOCKS, { uniform: 0 });
    const numpy = await peers.enter('numpy-orica', data, { length, factor: FACTOR });
    const [ours, theirs] = await race(ROUNDS, oricaContestant(backend, data, length), numpy);
    const times = [ours, theirs].map((ms) => figure(ms && 1000 * ms, 'us'));
    rows.push([String(length), ...times, ...speedUpCells(theirs && theirs / ours, target)]);
  }
  return {
    title: 'ORICA with whitening, 64 channels: one block',
    header: ['Samples in a block', 'eegate', 'numpy', 'Ratio', 'Target'],
    rows,
  };
};
