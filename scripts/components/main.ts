/**
 * How far the live components agree with an offline decomposition of the same signal, and how steady the chosen ones are.
 * `npx tsx scripts/components/main.ts [19|64] [key=value ...]`
 */
import { loadBackend } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { median } from '../../runtime/dsp/statistics.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { matchedCorrelations } from '../../runtime/ica/metrics/measures.js';
import { fromRows, type Matrix, zeros } from '../../runtime/linalg/matrix.js';
import { Pipeline, type PipelineOutput } from '../../runtime/pipeline/pipeline.js';
import type { StreamInfo } from '../../runtime/types/samples.js';
import { mean, open, percent, printTable } from '../bci/support.js';

const [size = '19', ...overrides] = process.argv.slice(2);
const RUNS = [4, 8, 12];
const PEOPLE =
  size === '64'
    ? [RUNS.map((run) => `eeg/S001R${`${run}`.padStart(2, '0')}.edf`)]
    : [2, 4, 6, 8, 10, 12, 14].map((n) =>
        RUNS.map((run) => `people/imagery-S${`${n}`.padStart(3, '0')}-run${run}.edf`),
      );
const MINUTES = [1, 2, 4];
const LOOK_SECONDS = 7;
const LEAST_CORRELATION = 0.8;
const CHOSEN = ['leftMu={map: C3, peakHz: [8, 13]}', 'rightMu={map: C4, peakHz: [8, 13]}'];
const { backend } = await loadBackend('auto');

async function joined(files: string[]) {
  const parts: Float64Array[] = [];
  const recordings = await Promise.all(files.map((file) => open(file)));
  const { info } = recordings[0];
  for (const { chunks } of recordings) {
    for await (const { values, samples } of chunks()) parts.push(values.slice(0, samples * info.channels.length));
  }
  return {
    info,
    values: new Float64Array(new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part.buffer)))).buffer),
  };
}

function pipelineOf(info: StreamInfo, set: string[], output: Partial<PipelineOutput>): Pipeline {
  const silent = { block() {}, features() {}, quality() {}, event() {}, model() {} };
  return new Pipeline({
    info,
    settings: loadSettings({ overrides: set }),
    backend,
    refits: 'inline',
    output: { ...silent, ...output },
  });
}

async function measure(files: string[]): Promise<number[]> {
  const { info, values } = await joined(files);
  const channels = info.channels.length;
  const samples = values.length / channels;
  const filtered = { values: new Float64Array(values.length), channels, samples };
  pipelineOf(info, ['cleaning.enabled=false', 'features.bandPower.enabled=false'], {
    block: (block) => filtered.values.set(block.clean.subarray(0, block.samples * channels), block.sample * channels),
  }).push({ values, samples, lostBefore: 0 });
  const covariance = backend.covariance(filtered, zeros(channels, channels), new Float64Array(channels));
  const [reference, second] = (['picard', 'picard-o'] as const).map(
    (algorithm) => decompose(filtered, backend, { algorithm, maxIterations: 1000 }).unmixing,
  );
  const shareOf = (unmixing: Matrix) =>
    matchedCorrelations(unmixing, reference, covariance, backend).filter((value) => value >= LEAST_CORRELATION).length /
    reference.rows;

  let [first, published] = [0, [] as number[][]];
  const chosen: (number | null)[][] = [[], []];
  const pipeline = pipelineOf(info, [...CHOSEN.map((wish) => `features.bandPower.chosen.${wish}`), ...overrides], {
    model({ unmixing }) {
      published = unmixing;
    },
    features(message) {
      if (message.type !== 'bandpower') return;
      for (const [i, name] of ['leftMu', 'rightMu'].entries()) chosen[i].push(message.chosen?.[name]?.id ?? null);
    },
  });
  const advance = (seconds: number) => {
    const end = Math.min(samples, seconds * info.rateHz);
    pipeline.push({ values: values.subarray(first * channels), samples: end - first, lostBefore: 0 });
    first = end;
  };
  const saved = () => shareOf(fromRows(pipeline.controls?.saveModel()?.unmixing ?? []));
  const shares = MINUTES.map((minutes) => {
    advance(60 * minutes);
    return saved();
  });
  // Between refits ORICA moves the components on, and any request publishes them as they then are.
  const between = [];
  while (first < samples) {
    advance(first / info.rateHz + LOOK_SECONDS);
    pipeline.controls?.freeze(false);
    between.push(shareOf(fromRows(published)));
  }
  shares.push(saved(), mean(between));
  const held = chosen.map((ids) => ids.filter((id) => id !== null));
  const changes = held.flatMap((ids) => ids.filter((id, i) => i > 0 && id !== ids[i - 1])).length;
  return [
    ...shares,
    shareOf(second),
    ...held.map((ids, i) => ids.length / chosen[i].length),
    changes,
    pipeline.stats().shifts ?? 0,
  ];
}

const rows: number[][] = [];
for (const files of PEOPLE) rows.push(await measure(files));
const cells = (row: number[]) =>
  row.map((value, i) => (i < row.length - 2 ? percent(value) : `${Number(value.toFixed(1))}`));
const summary = (of: (values: number[]) => number) => cells(rows[0].map((_, i) => of(rows.map((row) => row[i]))));
printTable(
  `The share of offline extended Picard's components that are matched at ${LEAST_CORRELATION}`,
  [
    'First recording',
    ...MINUTES.map((minutes) => `${minutes} min`),
    'End',
    'In use, from 4 min',
    'Offline Picard-O',
    'leftMu',
    'rightMu',
    'Changes of id',
    'Shifts',
  ],
  [...rows.map((row, i) => [PEOPLE[i][0], ...cells(row)]), ['Mean', ...summary(mean)], ['Median', ...summary(median)]],
);
