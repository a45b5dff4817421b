/** SSVEP on two public recordings, through the pipeline, beside two other methods. `npx tsx scripts/bci/ssvep.ts` */
import { Matrix, QrDecomposition, SingularValueDecomposition } from 'ml-matrix';
import { loadBackend } from '../../runtime/backend/index.js';
import { MarkerChannels } from '../../runtime/features/markers.js';
import { CanonicalTest, combined } from '../../runtime/features/ssvep/evidence.js';
import { Coefficients, linesOf } from '../../runtime/features/ssvep/lines.js';
import { fromRows } from '../../runtime/linalg/matrix.js';
import { peakIndex } from '../../runtime/linalg/vectors.js';
import type { ModelMessage, SsvepMessage } from '../../runtime/types/messages.js';
import { channelIndices, type Marker } from '../../runtime/types/samples.js';
import { open, percent, printTable, through } from './support.js';

const RATE_HZ = 256;
const HARMONICS = 3;

interface Study {
  name: string;
  /** By marker. Any other marker is rest. */
  flickersHz: Record<string, number>;
  /** The window ends this long after the cue. */
  endSeconds: number;
}

const STUDIES: Study[] = [
  { name: 'bci/ssvep_exoskeleton_s03.csv', flickersHz: { 13: 13, 17: 17, 21: 21 }, endSeconds: 4.5 },
  { name: 'bci/muse_ssvep_2017-09-14-21.20.04.csv', flickersHz: { 1: 30, 2: 20 }, endSeconds: 3 },
];

const { backend } = await loadBackend('auto');

/** The textbook detector: the largest canonical correlation with all the harmonics at once. */
function plainCorrelation(window: number[][], hz: number): number {
  const waves = window.map((_, t) =>
    Array.from({ length: 2 * HARMONICS }, (_, k) =>
      Math.sin((2 * Math.PI * hz * ((k >> 1) + 1) * t) / RATE_HZ + ((k % 2) * Math.PI) / 2),
    ),
  );
  const [a, b] = [window, waves].map((rows) => new QrDecomposition(new Matrix(rows).center('column')).orthogonalMatrix);
  return new SingularValueDecomposition(a.transpose().mmul(b), { autoTranspose: true }).norm2;
}

/** The product's statistic, on whichever single component gives most. */
function bestComponent(window: number[][], { unmixing }: ModelMessage, hz: number): number {
  const lines = linesOf(hz, { rateHz: RATE_HZ, windowSamples: window.length, harmonics: HARMONICS, channels: 1 });
  const coefficients = new Coefficients(window.length, RATE_HZ, 1, lines);
  const [test, course] = [new CanonicalTest(backend, 1, lines), new Float32Array(window.length)];
  const totals = unmixing.map((filter) => {
    backend.transform(fromRows([filter]), Float32Array.from(window.flat()), window.length, course);
    coefficients.take(course, 1);
    return combined(
      lines.map((line) => test.evidence(coefficients, line)),
      lines,
    );
  });
  return Math.max(...totals);
}

async function run({ name }: Study, frequenciesHz: number[], windowSeconds: number, isCleaned: boolean) {
  const { info } = await open(name, { rateHz: RATE_HZ });
  const eeg = channelIndices(info, ({ kind }) => kind === 'eeg');
  const seen = {
    markers: [] as Marker[],
    messages: [] as SsvepMessage[],
    models: [] as ModelMessage[],
    clean: [] as number[][],
  };
  const watcher = new MarkerChannels(info, (marker) => seen.markers.push(marker));
  const flags = { 'features.ssvep': { frequenciesHz, windowSeconds }, 'cleaning.enabled': isCleaned };
  await through(
    name,
    { flags, rateHz: RATE_HZ },
    {
      features: (message) => message.type === 'ssvep' && seen.messages.push(message),
      model: (message) => seen.models.push(message),
      block({ raw, clean, sample, samples }) {
        watcher.watch(raw, samples, sample);
        for (let t = 0; t < samples; t++) seen.clean[sample + t] = eeg.map((c) => clean[t * info.channels.length + c]);
      },
    },
  );
  return seen;
}

async function measure(study: Study, windowSeconds: number, isCleaned: boolean): Promise<string[]> {
  const frequenciesHz = Object.values(study.flickersHz);
  const { markers, messages, models, clean } = await run(study, frequenciesHz, windowSeconds, isCleaned);
  const trials = markers.flatMap(({ sample, text }) => {
    const end = sample + study.endSeconds * RATE_HZ;
    const message = messages.findLast((candidate) => candidate.sample < end);
    if (!message || end > clean.length) return [];
    const window = clean.slice(message.sample + 1 - windowSeconds * RATE_HZ, message.sample + 1);
    const model = models.findLast((candidate) => candidate.sample <= message.sample);
    return [{ hz: study.flickersHz[text], sample, message, window, model }];
  });
  const [flicker, rest] = [trials.filter(({ hz }) => hz), trials.filter(({ hz }) => !hz)];
  const count = (test: (trial: (typeof trials)[number]) => unknown, of = flicker) =>
    `${of.filter(test).length}/${of.length}`;
  const bestBy = (score: (hz: number) => number) => frequenciesHz[peakIndex(frequenciesHz.map(score))];
  // Every window that lies within a rest trial's five seconds.
  const resting = messages.filter(({ sample: last }) =>
    rest.some(({ sample }) => last - windowSeconds * RATE_HZ >= sample && last < sample + 5 * RATE_HZ),
  );
  const alarms = resting.filter(({ decision }) => decision !== null).length;
  return [
    `${windowSeconds} s`,
    isCleaned ? 'on' : 'off',
    count(({ hz, message }) => message.hz === hz),
    count(({ hz, message }) => message.decision === hz),
    count(({ hz, message }) => message.decision !== null && message.decision !== hz),
    rest.length > 0
      ? `${count(({ message }) => message.decision, rest)}; ${percent(alarms / resting.length, 1)} of ${resting.length} windows`
      : '',
    count(({ hz, window }) => hz === bestBy((other) => plainCorrelation(window, other))),
    isCleaned
      ? count(({ hz, window, model }) => model && hz === bestBy((other) => bestComponent(window, model, other)))
      : '',
    Object.values(messages.at(-1)?.pair ?? {})
      .slice(0, 2)
      .join(' - '),
  ];
}

for (const study of STUDIES) {
  const rows = [];
  for (const seconds of [3, 2, 1])
    for (const isCleaned of [true, false]) rows.push(await measure(study, seconds, isCleaned));
  const header = ['Window', 'Cleaning', '`hz` right', 'Decided right', 'Decided wrong', 'False alarms at rest'];
  printTable(study.name, [...header, 'Plain CCA', 'Best component', 'Pair'], rows);
}
