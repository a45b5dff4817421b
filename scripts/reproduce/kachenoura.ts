/**
 * The experiments of Kachenoura, Albera, Senhadji and Comon, "ICA: a potential tool for BCI systems": how well each
 * algorithm draws a mu rhythm from seven electrodes. `npx tsx scripts/reproduce/kachenoura.ts [FOLDER]`
 */
import { loadBackend } from '../../runtime/backend/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { matchedFilterSinrDb, sinrDb } from '../../runtime/ica/metrics/measures.js';
import { type Matrix, transpose, zeros } from '../../runtime/linalg/matrix.js';
import { addScaled } from '../../runtime/linalg/vectors.js';
import { Random } from '../../runtime/util/random.js';
import { covarianceOf, mixed, product } from '../../test/ica/simulation.js';
import type { Table } from '../bench/section.js';
import { cap, corticalDipole, leadField, scaled } from './head.js';
import { blinks, type Generator, heartbeats, jansenColumn } from './physiology.js';
import { type Panel, report } from './report.js';

const ALGORITHMS = ['sobi', 'com2', 'jade', 'icar', 'fastica-deflation', 'infomax'] as const;
const NAMES = [...ALGORITHMS, 'matched filter'];
const ELECTRODES = cap(['Fp1', 'Fp2', 'F3', 'C3', 'Cz', 'C4', 'P3']);
const CHANNELS = ELECTRODES.length;
const RATE_HZ = 256;
const REALISATIONS = 100;
const BACKGROUND_SOURCES = 200;
/** Each realisation takes its own stretch of each of these long signals. */
const POOL_SAMPLES = 180 * RATE_HZ;
const LENGTHS = [320, 640, 1280, 2560, 5120, 10_240];
const SNRS_DB = [-20, -15, -10, -5, 0, 5, 10, 14];

const { backend } = await loadBackend('auto');
const random = new Random(1);

/** Centred sources through a mixing, scaled to a mean power of 1 at the electrodes. */
function pool(mixing: Matrix, sources: Generator[]): Float64Array {
  const signal = mixed(mixing, POOL_SAMPLES, (source) => sources[source]());
  const mean = new Float64Array(CHANNELS);
  const { data } = backend.covariance(signal, zeros(CHANNELS, CHANNELS), mean);
  const deviation = Math.sqrt(mean.reduce((sum, _, i) => sum + data[i * (CHANNELS + 1)], 0) / CHANNELS);
  return signal.values.map((value, i) => (value - mean[i % CHANNELS]) / deviation);
}

const [c3] = cap(['C3']);
const muMap = leadField(ELECTRODES, [{ place: scaled(c3, 0.8), moment: c3 }]);
const mu = pool(muMap, [jansenColumn(random, RATE_HZ)]);
const eye = pool(leadField(ELECTRODES, [{ place: [0, 0.78, -0.3], moment: [0, 0.5, 1] }]), [blinks(random, RATE_HZ)]);
const heart = pool({ rows: CHANNELS, columns: 1, data: new Float64Array(CHANNELS).fill(1) }, [
  heartbeats(random, RATE_HZ),
]);
const cortex = Array.from({ length: BACKGROUND_SOURCES }, () => corticalDipole(random));
const background = pool(
  leadField(ELECTRODES, cortex),
  cortex.map(() => jansenColumn(random, RATE_HZ)),
);
const instrument = Float64Array.from({ length: POOL_SAMPLES * CHANNELS }, () => random.normal());

function stretchOf(values: Float64Array, samples: number): Float64Array {
  const first = Math.floor(random.uniform(0, POOL_SAMPLES - samples));
  return values.slice(first * CHANNELS, (first + samples) * CHANNELS);
}

/** The mu source's SINR for each algorithm, and for the matched filter. */
function realisation(samples: number, snrDb: number, components: number): number[] {
  const values = stretchOf(eye, samples);
  const signal = { values, channels: CHANNELS, samples };
  addScaled(values, 1, stretchOf(heart, samples));
  // The two kinds of noise have the same power.
  for (const noise of [background, instrument])
    addScaled(values, Math.sqrt(10 ** (-snrDb / 10) / 2), stretchOf(noise, samples));
  const length = Math.hypot(...muMap.data);
  const map = muMap.data.map((weight) => (weight * Math.sqrt(CHANNELS)) / length);
  const source = { map, interference: covarianceOf(backend, signal) };
  addScaled(values, 1, stretchOf(mu, samples));
  const separators = ALGORITHMS.map((algorithm) => {
    const { unmixing, mixing } = decompose(signal, backend, {
      algorithm,
      components,
      rateHz: RATE_HZ,
      maxIterations: 200,
    });
    if (algorithm !== 'icar') return unmixing;
    // ICAR estimates only the mixing. Its separator is the matched filter of that estimate.
    const inverse = zeros(CHANNELS, CHANNELS);
    backend.invert(covarianceOf(backend, signal), inverse);
    return product(backend, transpose(mixing), inverse);
  });
  return [...separators.map((separator) => sinrDb(separator, source, backend)), matchedFilterSinrDb(source, backend)];
}

function meanSinrsDb(samples: number, snrDb: number, components = 3): number[] {
  const runs = Array.from({ length: REALISATIONS }, () => realisation(samples, snrDb, components));
  return NAMES.map((_, index) => runs.reduce((sum, run) => sum + run[index], 0) / REALISATIONS);
}

function table(title: string, heading: string, x: (number | string)[], results: number[][]): Table {
  return {
    title,
    header: [heading, ...NAMES],
    rows: results.map((row, i) => [String(x[i]), ...row.map((db) => db.toFixed(1))]),
  };
}

const linesOf = (x: number[], results: number[][]) =>
  NAMES.map((name, index) => ({ name, x, y: results.map((row) => row[index]) }));

console.error('against the length ...');
const byLength = LENGTHS.map((samples) => meanSinrsDb(samples, 5));
console.error('against the SNR ...');
const bySnr = SNRS_DB.map((snrDb) => meanSinrsDb(5120, snrDb));
const shortfalls = bySnr.map((row) => row.map((db) => db - row[ALGORITHMS.length]));
const tables = [
  table('Mean SINR of the mu source in dB, at an SNR of 5 dB', 'Samples', LENGTHS, byLength),
  table('The same with 5120 samples', 'SNR (dB)', SNRS_DB, bySnr),
];
const panels: Panel[] = [
  { title: 'SNR of 5 dB', xLabel: 'samples', yLabel: 'SINR (dB)', logX: true, lines: linesOf(LENGTHS, byLength) },
  { title: '5120 samples', xLabel: 'SNR (dB)', yLabel: 'SINR (dB)', lines: linesOf(SNRS_DB, bySnr) },
  {
    title: '5120 samples',
    xLabel: 'SNR (dB)',
    yLabel: 'against the matched filter (dB)',
    lines: linesOf(SNRS_DB, shortfalls),
  },
];
report('kachenoura', tables, panels);
