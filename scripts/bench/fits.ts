import type { Backend, Signal } from '../../runtime/backend/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { median, mixture } from '../../test/ica/simulation.js';
import type { Peers } from './peers.js';
import { excerpt, filteredEeg, MOTOR_IMAGERY, NEEDS_RECORDINGS, TEN_TWENTY } from './recordings.js';
import { figure, type Section, speedUpCells } from './section.js';
import { race, timedTurn } from './timing.js';

const RIVALS = ['picard-o', 'fastica', 'picard-o-tuned', 'fastica-tuned'] as const;
const ROUNDS = 7;
/** A gateway refits all day, so what counts is the speed of compiled JavaScript. */
const WARM_UP_FITS = 30;

const known = (values: (number | undefined)[]) => values.filter((value) => value !== undefined);
const medianOf = (values: (number | undefined)[]) => (known(values).length > 0 ? median(known(values)) : undefined);

async function contest(signal: Signal, backend: Backend, peers: Peers) {
  const fit = () => decompose(signal, backend);
  for (let i = 1; i < WARM_UP_FITS; i++) fit();
  const { iterations, converged } = fit();
  if (!converged) throw new Error('ogextinf did not converge');
  const rivals = [];
  for (const name of RIVALS) rivals.push(await peers.enter(name, signal));
  const [ours, ...theirs] = await race(ROUNDS, timedTurn(fit), ...rivals);
  const ratioTo = (times: number[]) => (times.length > 0 ? Math.min(...times) / ours : undefined);
  return { iterations, ours, theirs, shipped: ratioTo(known(theirs.slice(0, 2))), best: ratioTo(known(theirs)) };
}

export const fits: Section = async ({ backend, peers }) => {
  const eeg = await filteredEeg(MOTOR_IMAGERY, TEN_TWENTY);
  const simulated = (channels: number, samples: number) => [1, 2, 3].map((seed) => mixture(seed, channels, samples));
  const cases: [string, Signal[], number][] = [
    ['EEG, 19 x 2,500', eeg.map((signal) => excerpt(signal, 0, 2500)), 4],
    ['EEG, 19 x 10,000', eeg.map((signal) => excerpt(signal, 0, 10_000)), 6],
    ['Simulated, 20 x 5,000', simulated(20, 5000), 3],
    ['Simulated, 50 x 10,000', simulated(50, 10_000), 3],
  ];
  const notes = eeg.length === 0 ? [NEEDS_RECORDINGS] : [];
  const rows: string[][] = [];
  for (const [name, signals, target] of cases) {
    const results: Awaited<ReturnType<typeof contest>>[] = [];
    for (const signal of signals) results.push(await contest(signal, backend, peers));
    const typical = (key: 'iterations' | 'ours' | 'shipped' | 'best') => medianOf(results.map((result) => result[key]));
    const peerTimes = RIVALS.map((peer, column) => {
      const times = results.map(({ theirs }) => theirs[column]);
      const failures = peers.has(peer) ? times.length - known(times).length : 0;
      if (failures > 0) notes.push(`${name}: ${peer} never met the stopping rule on ${failures} of ${signals.length}.`);
      return figure(medianOf(times), 'ms');
    });
    const ratios = [figure(typical('best'), 'x'), ...speedUpCells(typical('shipped'), target)];
    rows.push([name, figure(typical('iterations')), figure(typical('ours'), 'ms'), ...peerTimes, ...ratios]);
  }
  return {
    title: 'ogextinf from a cold start, against the fastest peer on each data set',
    header: [
      'Data',
      'Passes',
      'eegate',
      'Picard-O',
      'FastICA',
      'Picard-O, tuned',
      'FastICA, tuned',
      'To tuned',
      'Ratio',
      'Target',
    ],
    rows,
    notes,
  };
};
