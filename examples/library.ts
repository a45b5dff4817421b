/** eegate as a library: a driver, the pipeline and a batch ICA, with no broker. Run it with `npx tsx library.ts`. */
import {
  type Block,
  createSource,
  decompose,
  loadBackend,
  loadSettings,
  mutualInformationReduction,
  Pipeline,
} from 'eegate';

const SECONDS = 60;
const LEARNING_SECONDS = 30;
const ignore = () => {};

const settings = loadSettings({ overrides: ['filters.mainsHz=50'] });
const { backend, reason } = await loadBackend(settings.compute.backend);
console.log(reason);

// For an amplifier: createSource({ driver: 'cyton', port: '/dev/ttyUSB0' }).
const source = createSource({ driver: 'synthetic', speed: 100 });
const { info } = source;
const channels = info.channels.length;
const fp1 = info.channels.findIndex(({ label }) => label === 'Fp1');

// A block's arrays are reused, so what is to be kept is copied.
const [raw, clean]: number[][] = [[], []];
function keep(block: Block): void {
  if (block.sample < LEARNING_SECONDS * info.rateHz) return;
  raw.push(...block.raw.subarray(0, block.samples * channels));
  clean.push(...block.clean.subarray(0, block.samples * channels));
}

let removed: string[] = [];
const pipeline = new Pipeline({
  info,
  settings,
  backend,
  // With an amplifier use 'worker', so that a refit never holds up a block.
  refits: 'inline',
  output: {
    block: keep,
    model({ components }) {
      removed = components.filter((component) => component.removed).map(({ label }) => label);
    },
    features: ignore,
    quality: ignore,
    event: ignore,
  },
});

await new Promise<void>((resolve) => {
  let samples = 0;
  source.start({
    chunk(chunk) {
      pipeline.push(chunk);
      samples += chunk.samples;
      if (samples >= SECONDS * info.rateHz) resolve();
    },
    state: ({ state, detail }) => console.log(`${state}: ${detail}`),
    notice: (_type, message) => console.log(message),
    readings: ignore,
    reshaped: ignore,
  });
});
await source.stop();
await pipeline.close();

function peakToPeakUv(values: number[]): string {
  const trace = values.filter((_, i) => i % channels === fp1);
  return (Math.max(...trace) - Math.min(...trace)).toFixed(0);
}
console.log(`removed: ${removed.join(', ')}`);
console.log(`Fp1, peak to peak: ${peakToPeakUv(raw)} uV raw, ${peakToPeakUv(clean)} uV clean`);

const signal = { values: Float64Array.from(clean), channels, samples: clean.length / channels };
const { unmixing, iterations, converged } = decompose(signal, backend, { algorithm: 'ogextinf' });
console.log(
  `batch ICA: ${unmixing.rows} components, ${converged ? 'converged' : 'stopped'} after ${iterations} passes`,
);
console.log(
  `mutual information reduced by ${mutualInformationReduction(signal, unmixing, backend).toFixed(1)} bits a sample`,
);
