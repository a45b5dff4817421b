/** The experiments of Ille, "Orthogonal Extended Infomax Algorithm". `npx tsx scripts/reproduce/ille.ts [FOLDER]` */
import { loadBackend, type Signal } from '../../runtime/backend/index.js';
import { type DecomposeOptions, decompose } from '../../runtime/ica/decompose.js';
import { amariDistance } from '../../runtime/ica/metrics/measures.js';
import { median, mixture, product } from '../../test/ica/simulation.js';
import { excerpt, filteredEeg, MOTOR_IMAGERY, NEEDS_RECORDINGS, TEN_TWENTY } from '../bench/recordings.js';
import { figure, type Table } from '../bench/section.js';
import { cpuMs } from '../bench/timing.js';
import { type Panel, report } from './report.js';

const ALGORITHMS = ['ogextinf-plain', 'extended-infomax', 'fastica', 'picard', 'picard-o', 'ogextinf'] as const;
const SIMULATIONS = [
  { channels: 20, samples: 5000, dataSets: 40 },
  { channels: 50, samples: 10_000, dataSets: 10 },
];
const LENGTHS = [2500, 5000, 7500, 10_000];

const { backend } = await loadBackend('auto');
const tables: Table[] = [];
const panels: Panel[] = [];

/** Each algorithm's fit of one signal, with its processor time. */
function fitAll(signal: Signal, options: DecomposeOptions) {
  return ALGORITHMS.map((algorithm) => {
    const startMs = cpuMs();
    const fit = decompose(signal, backend, { ...options, algorithm });
    return { ...fit, ms: cpuMs() - startMs };
  });
}

type Fit = ReturnType<typeof fitAll>[number];
const byAlgorithm = <T>(dataSets: T[][]) => ALGORITHMS.map((_, index) => dataSets.map((fits) => fits[index]));
const typical = (fits: Fit[], key: 'ms' | 'iterations') => median(fits.map((fit) => fit[key]));
const convergedOf = (fits: Fit[]) => fits.filter(({ converged }) => converged).length;

function simulation({ channels, samples, dataSets }: (typeof SIMULATIONS)[number]): void {
  const title = `${dataSets} simulations of ${channels} x ${samples}`;
  console.error(`${title} ...`);
  const results = byAlgorithm(
    Array.from({ length: dataSets }, (_, seed) => {
      const data = mixture(seed, channels, samples);
      const scored = (fit: Fit) => ({ ...fit, amari: amariDistance(product(backend, fit.unmixing, data.mixing)) });
      return fitAll(data, { maxIterations: 1000 }).map(scored);
    }),
  );
  const rows = results.map((fits, index) => {
    const amari = median(fits.map((fit) => fit.amari)).toFixed(3);
    return [
      ALGORITHMS[index],
      String(convergedOf(fits)),
      figure(typical(fits, 'iterations')),
      figure(typical(fits, 'ms'), 'ms'),
      amari,
    ];
  });
  tables.push({
    title: `${title}: medians`,
    header: ['Algorithm', 'Converged', 'Iterations', 'Time', 'Amari distance'],
    rows,
  });
  for (const [key, yLabel] of [
    ['iterations', 'iterations'],
    ['ms', 'time (ms)'],
    ['amari', 'Amari distance'],
  ] as const) {
    const boxes = results.map((fits, index) => ({ name: ALGORITHMS[index], values: fits.map((fit) => fit[key]) }));
    panels.push({ title, yLabel, logY: key !== 'amari', boxes });
  }
}

/** Returns the fits for each length and algorithm. */
function realWindows(segments: Signal[], rank: string, minVarianceShare: number): Fit[][][] {
  console.error(`real EEG, ${rank} ...`);
  const results = LENGTHS.map((samples) =>
    byAlgorithm(segments.map((segment) => fitAll({ ...segment, samples }, { minVarianceShare }))),
  );
  const counts = results.flat(2).map(({ unmixing }) => unmixing.rows);
  const cell = (fits: Fit[]) => {
    const failures = fits.length - convergedOf(fits);
    return `${figure(typical(fits, 'ms'), 'ms')}, ${Math.round(typical(fits, 'iterations'))}${failures > 0 ? ` (${failures})` : ''}`;
  };
  tables.push({
    title: `${segments.length} segments of real EEG, ${rank}: median time and iterations (fits that did not converge)`,
    header: ['Algorithm', ...LENGTHS.map((samples) => `${samples} samples`)],
    rows: ALGORITHMS.map((algorithm, index) => [algorithm, ...results.map((atLength) => cell(atLength[index]))]),
    notes: [`Components: ${[...new Set([Math.min(...counts), Math.max(...counts)])].join(' to ')}.`],
  });
  return results;
}

function lengthPanel(title: string, results: Fit[][][], key: 'ms' | 'iterations'): Panel {
  const lines = ALGORITHMS.map((name, index) => ({
    name,
    x: LENGTHS,
    y: results.map((fits) => typical(fits[index], key)),
  }));
  return {
    title,
    xLabel: 'samples',
    yLabel: key === 'ms' ? 'median time (ms)' : 'median iterations',
    logY: true,
    lines,
  };
}

for (const settings of SIMULATIONS) simulation(settings);

const imagery = await filteredEeg(MOTOR_IMAGERY, TEN_TWENTY);
const arithmetic = await filteredEeg(['Subject00_1'], TEN_TWENTY);
const segments = [
  ...imagery.flatMap((eeg) => [0, 5000].map((first) => excerpt(eeg, first, 10_000))),
  ...arithmetic.flatMap((eeg) => [0, 20_000, 40_000, 60_000].map((first) => excerpt(eeg, first, 10_000))),
];
if (segments.length === 0) console.error(NEEDS_RECORDINGS);
else {
  const [reduced, full] = [realWindows(segments, 'the 1 % rule', 0.01), realWindows(segments, 'full rank', 0)];
  panels.push(
    lengthPanel('Real EEG, the 1 % rule', reduced, 'ms'),
    lengthPanel('Real EEG, full rank', full, 'ms'),
    lengthPanel('Real EEG, full rank', full, 'iterations'),
  );
}
report('ille', tables, panels);
