/**
 * The figures of docs/dipoles.md: `npx tsx scripts/dipoles/main.ts [--no-mne] [S001 S002 ...]`.
 * Each person's three imagery runs are joined, and go through the default pipeline and through offline Picard.
 */
import { loadBackend } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { DipoleFitter } from '../../runtime/dipoles/fitter.js';
import { median, quantile } from '../../runtime/dsp/statistics.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { fromRows, type Matrix, toRows, transpose } from '../../runtime/linalg/matrix.js';
import { readEeg } from '../../runtime/offline/wholeEeg.js';
import { Pipeline } from '../../runtime/pipeline/pipeline.js';
import { COMPONENT_LABELS, type Dipole, type ModelMessage } from '../../runtime/types/messages.js';
import { HANDS, open, percent, printTable } from '../bci/support.js';
import { apartMm, mneDipoles } from './peer.js';

const PEOPLE = ['S002', 'S004', 'S006', 'S008', 'S010', 'S012', 'S014', 'S001'];
const DIPOLAR_BELOW = 0.15;

const settings = loadSettings({ overrides: ['features.bandPower.enabled=false'] });
const { backend } = await loadBackend('auto');
const runsOf = (person: string) =>
  person === 'S001' ? HANDS : [4, 8, 12].map((run) => `people/imagery-${person}-run${run}.edf`);
const isDipolar = (dipole: Dipole | null) => dipole !== null && dipole.residualVariance < DIPOLAR_BELOW;
const shareOf = (dipoles: (Dipole | null)[]) =>
  `${dipoles.filter(isDipolar).length} of ${dipoles.length} (${percent(dipoles.filter(isDipolar).length / dipoles.length)})`;

async function liveModels(names: string[]): Promise<ModelMessage[]> {
  const files = await Promise.all(names.map((name) => open(name)));
  const models: ModelMessage[] = [];
  const ignore = () => {};
  const model = (message: ModelMessage) => void models.push(message);
  const output = { block: ignore, features: ignore, quality: ignore, event: ignore, model };
  const pipeline = new Pipeline({ info: files[0].info, settings, backend, refits: 'inline', output });
  for (const file of files) for await (const chunk of file.chunks()) pipeline.push({ ...chunk, markers: [] });
  await pipeline.close();
  return models;
}

async function offlineMaps(names: string[]): Promise<Matrix> {
  const runs = await Promise.all(names.map(async (name) => readEeg(await open(name), settings.filters)));
  const { channels, rateHz, noiseVariance } = runs[0];
  const values = Float64Array.from(runs.flatMap((run) => [...run.values.subarray(0, run.samples * channels)]));
  const signal = { values, channels, samples: values.length / channels };
  return transpose(decompose(signal, backend, { algorithm: 'picard', rateHz, noiseVariance }).mixing);
}

/** The CPU time of the fits of each model's maps, each starting from the dipoles before, as a refit does. */
function medianFitMs(models: ModelMessage[]): number {
  const fitter = new DipoleFitter(backend, models[0].channels);
  const timesMs = models.slice(1).map(({ mixing, components }, i) => {
    const maps = transpose(fromRows(mixing));
    const earlier = components.map(({ id }) => models[i].components.find((old) => old.id === id)?.dipole);
    const start = process.cpuUsage();
    fitter.fit(maps, undefined, earlier);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  });
  return median(timesMs);
}

/** The distances from MNE's dipoles, for the maps that either fit finds dipolar. */
function distancesMm(labels: string[], maps: number[][]): number[] {
  const ours = new DipoleFitter(backend, labels).fit(fromRows(maps));
  return mneDipoles(labels, maps).flatMap((theirs, row) => {
    const own = ours[row];
    if (!own || !(isDipolar(own) || isDipolar(theirs))) return [];
    if (apartMm(own, theirs) > 10) console.error('Over 10 mm apart:', JSON.stringify({ own, theirs }));
    return [apartMm(own, theirs)];
  });
}

const named = process.argv.slice(2).filter((word) => word !== '--no-mne');
const rows: string[][] = [];
const allLive: ModelMessage['components'] = [];
for (const person of named.length > 0 ? named : PEOPLE) {
  const models = await liveModels(runsOf(person));
  const { channels, components, mixing } = models[models.length - 1];
  const maps = await offlineMaps(runsOf(person));
  const both = [...toRows(maps), ...toRows(transpose(fromRows(mixing)))];
  const apart = process.argv.includes('--no-mne') ? [] : distancesMm(channels, both);
  allLive.push(...components);
  rows.push([
    `${person}, ${channels.length} channels`,
    shareOf(components.map(({ dipole }) => dipole)),
    shareOf(new DipoleFitter(backend, channels).fit(maps)),
    apart.length > 0 ? `${[0.5, 1].map((q) => quantile(apart, q).toFixed(1)).join(', ')} of ${apart.length}` : '',
    medianFitMs(models).toFixed(1),
  ]);
  console.error(rows[rows.length - 1].join(' | '));
}
printTable(
  `Components with a residual variance under ${percent(DIPOLAR_BELOW)}`,
  ['Person', 'Live', 'Offline', 'From MNE: median, most (mm)', 'CPU for a refit (ms)'],
  rows,
);
printTable(
  'The live components by label',
  ['Label', 'Dipolar', 'Median residual variance'],
  COMPONENT_LABELS.flatMap((label) => {
    const dipoles = allLive.flatMap((component) => (component.label === label && component.dipole) || []);
    const variances = dipoles.map(({ residualVariance }) => residualVariance);
    return dipoles.length > 0 ? [[label, shareOf(dipoles), percent(median(variances))]] : [];
  }),
);
