import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Backend, Signal } from '../../runtime/backend/index.js';
import { readEeg } from '../../runtime/cli/wholeEeg.js';
import { loadSettings } from '../../runtime/config/load.js';
import { openRecording } from '../../runtime/files/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { median, mixture } from '../../test/ica/simulation.js';
import type { Peers } from './peers.js';
import { figure, type Section, speedUpCells } from './section.js';
import { race, timed } from './timing.js';

const RECORDINGS = ['S001R04', 'S001R08', 'S001R12', 'S088R10'];
const TEN_TWENTY = 'Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2'.split(' ');
const ROUNDS = 5;
/** A gateway refits all day, so what counts is the speed of compiled JavaScript. */
const WARM_UP_FITS = 10;

async function realEeg(): Promise<Signal[]> {
  const paths = RECORDINGS.map((name) =>
    fileURLToPath(new URL(`../../../shared/data/eeg/${name}.edf`, import.meta.url)),
  );
  const read = async (path: string) =>
    readEeg(await openRecording(path, { channels: TEN_TWENTY }), loadSettings({}).filters);
  return Promise.all(paths.filter(existsSync).map(read));
}

async function contest(signal: Signal, backend: Backend, peers: Peers) {
  const fit = () => decompose(signal, backend);
  for (let i = 1; i < WARM_UP_FITS; i++) fit();
  const { iterations, converged } = fit();
  if (!converged) throw new Error('ogextinf did not converge');
  const rivals = [await peers.enter('picard-o', signal), await peers.enter('fastica', signal)] as const;
  const [ours, picard, fastica] = await race(ROUNDS, timed(fit), ...rivals);
  const fastest = picard && fastica ? Math.min(picard, fastica) : (picard ?? fastica);
  return { iterations, ours, picard, fastica, ratio: fastest && fastest / ours };
}

function medianOf(values: (number | undefined)[]): number | undefined {
  const known = values.filter((value) => value !== undefined);
  return known.length > 0 ? median(known) : undefined;
}

export const fits: Section = async ({ backend, peers }) => {
  const eeg = await realEeg();
  const simulated = (channels: number, samples: number) => [1, 2, 3].map((seed) => mixture(seed, channels, samples));
  const cases: [string, Signal[], number][] = [
    ['EEG, 19 x 2,500', eeg.map((signal) => ({ ...signal, samples: 2500 })), 4],
    ['EEG, 19 x 10,000', eeg.map((signal) => ({ ...signal, samples: 10_000 })), 4],
    ['Simulated, 20 x 5,000', simulated(20, 5000), 1.5],
    ['Simulated, 50 x 10,000', simulated(50, 10_000), 1.5],
  ];
  const notes = eeg.length === 0 ? ['The EEG rows need the PhysioNet recordings in ../shared/data/eeg.'] : [];
  const rows: string[][] = [];
  for (const [name, signals, target] of cases) {
    const results: Awaited<ReturnType<typeof contest>>[] = [];
    for (const signal of signals) results.push(await contest(signal, backend, peers));
    const typical = (key: keyof (typeof results)[number]) => medianOf(results.map((result) => result[key]));
    const ratios = results.flatMap(({ ratio }) => ratio ?? []);
    const range = ratios.length > 0 ? `${figure(Math.min(...ratios))} to ${figure(Math.max(...ratios))}` : '-';
    const times = (['ours', 'picard', 'fastica'] as const).map((key) => figure(typical(key), 'ms'));
    rows.push([name, figure(typical('iterations')), ...times, range, ...speedUpCells(typical('ratio'), target)]);
    for (const [key, peer] of [
      ['picard', 'picard-o'],
      ['fastica', 'fastica'],
    ] as const) {
      const failures = peers.has(peer) ? results.filter((result) => result[key] === undefined).length : 0;
      if (failures > 0) notes.push(`${name}: ${peer} never met the stopping rule on ${failures} of ${signals.length}.`);
    }
  }
  return {
    title: 'ogextinf from a cold start, against the faster peer on each data set',
    header: ['Data', 'Passes', 'eegate', 'Picard-O', 'FastICA', 'Ratios', 'Median', 'Target'],
    rows,
    notes,
  };
};
