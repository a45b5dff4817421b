/** The processor time of the pipeline with each preset. `npx tsx scripts/bci/cost.ts` */
import { fileURLToPath } from 'node:url';
import { loadSettings } from '../../runtime/config/load/load.js';
import { readClassifier } from '../../runtime/files/classifierFile.js';
import { Pipeline } from '../../runtime/pipeline/pipeline.js';
import { backend, head, withFlicker, withTrials } from '../../test/features/simulation.js';
import { percent, printTable } from './support.js';

const SECONDS = 60;
const ROUNDS = 6;
const pathOf = (name: string) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

const labels = ['Fp1', 'Fp2', 'C3', 'Cz', 'C4', 'Pz', 'O1', 'O2'];
const { session } = withTrials(withFlicker(await head({ labels, seconds: SECONDS }), 17, 5), ['1', '2'], 0.25);
const values = Float64Array.from(session.rows.flat());
const samples = session.rows.length;

/** The least share of a core over the rounds, since other work only ever adds to it. */
function costOf(sources: Parameters<typeof loadSettings>[0], modelPath?: string): number {
  const ignore = () => {};
  const output = { block: ignore, quality: ignore, event: ignore, model: ignore, features: JSON.stringify };
  const options = { info: session.info, settings: loadSettings(sources), classifier: readClassifier(modelPath) };
  const pipeline = new Pipeline({ ...options, backend, output, refits: 'inline' });
  const costs = Array.from({ length: ROUNDS }, (_, round) => {
    const markers = session.markers.map(({ sample, text }) => ({ sample: sample + round * samples, text }));
    const start = process.cpuUsage();
    pipeline.push({ values, samples, lostBefore: 0, markers });
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1e6 / SECONDS;
  });
  return Math.min(...costs);
}

const none = { flags: { 'features.bandPower.enabled': false } };
const presets = ['ssvep', 'p300', 'motor-imagery', 'single-channel', 'rejer'];
printTable(
  'The whole pipeline: 8 channels at 250 Hz, four markers a second',
  ['Features', 'Of one core'],
  [
    ['None', percent(costOf(none), 2)],
    ['Default', percent(costOf({}), 2)],
    ...presets.map((name) => [name, percent(costOf({ file: pathOf(`configs/${name}.yaml`) }), 2)]),
    ['A trained model', percent(costOf(none, pathOf('test/features/classifier-v1.json')), 2)],
  ],
);
