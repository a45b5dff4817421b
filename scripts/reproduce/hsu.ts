/**
 * The experiments of Hsu, Mullen, Jung and Cauwenberghs, "Real-time adaptive EEG source separation using online
 * recursive independent component analysis". `npx tsx scripts/reproduce/hsu.ts [FOLDER]`
 */
import { decompose } from '../../runtime/ica/decompose.js';
import { crossTalkIndex } from '../../runtime/ica/metrics/measures.js';
import { fromRows, type Matrix, toRows } from '../../runtime/linalg/matrix.js';
import { covarianceOf, product } from '../../test/ica/simulation.js';
import { filteredEeg, NEEDS_RECORDINGS } from '../bench/recordings.js';
import type { Table } from '../bench/section.js';
import { online, type Run, STEP_SECONDS, throughPipeline } from './hsuRuns.js';
import { backend, CENTRING, percentAbove, SIZE, simulate } from './hsuSimulation.js';
import { type Line, type Panel, report } from './report.js';

/** The cap lies straight, then slips forward by 5 degrees, and then back by 10. */
const CAP_DEGREES = [0, 5, -5];
const PHASE_MINUTES = 10;
const PHASE_STEPS = (PHASE_MINUTES * 60) / STEP_SECONDS;
/** The paper's result: this share of the components correlate at 0.95 after this time. */
const PUBLISHED = { percent: 77, minutes: 5.7 };

const minutesAt = (step: number) => ((step + 1) * STEP_SECONDS) / 60;
const lineOf = (name: string, y: number[]): Line => ({ name, x: y.map((_, step) => minutesAt(step)), y });

const { stream, phases } = simulate(CAP_DEGREES, PHASE_MINUTES);
const phaseAt = (step: number) => phases[Math.floor(step / PHASE_STEPS)];
const percents = (unmixings: Run['unmixings'], least = 0.95) =>
  unmixings.map((unmixing, step) => percentAbove(least, unmixing, phaseAt(step).unmixing));
const crossTalks = ({ unmixings }: Run) =>
  unmixings.map((unmixing, step) => {
    if (unmixing?.rows !== SIZE) return Number.NaN;
    // The index takes the components to be of one size, and the pipeline gives them in microvolts.
    const rows = toRows(product(backend, unmixing, phaseAt(step).mixing));
    const lengths = rows.map((row) => Math.hypot(...row));
    return crossTalkIndex(fromRows(rows.map((row, i) => row.map((value) => value / lengths[i]))));
  });

function minutesToPublished(curve: number[]): string {
  const step = curve.slice(0, PHASE_STEPS).findIndex((percent) => percent >= PUBLISHED.percent);
  return step < 0 ? 'never' : minutesAt(step).toFixed(1);
}

console.error('ORICA alone ...');
const still = (options: Parameters<typeof online>[2]) =>
  online({ ...stream, samples: stream.samples / phases.length }, backend, options);
const alone = online(stream, backend, { restarts: true });
const decays = new Map(
  [0.5, 0.6, 0.7, 0.8].map((decay) => [`decay ${decay}`, decay === 0.6 ? alone : still({ decay })]),
);
const blocks = new Map([1, 4, 16, 64].map((blockSamples) => [`blocks of ${blockSamples}`, still({ blockSamples })]));
console.error('with refits ...');
const refitted = online(stream, backend, { restarts: true, refits: true });
console.error('the pipeline ...');
const main = new Map<string, Run>([
  ['ORICA alone', alone],
  ['with refits', refitted],
  ['default pipeline', await throughPipeline(stream, backend)],
]);

const tables: Table[] = [
  {
    title: 'A cap that stays in place. ORICA has a decay of 0.6 and blocks of 8, unless the row says otherwise',
    header: ['Run', 'At 0.95 after 5.7 min', 'At 0.8', 'Minutes to 77 %', 'Cross-talk after 10 min'],
    rows: [...main, ...decays, ...blocks].map(([name, run]) => {
      const then = run.unmixings[Math.round((60 * PUBLISHED.minutes) / STEP_SECONDS) - 1];
      const shares = [0.95, 0.8].map((least) => `${percentAbove(least, then, phases[0].unmixing).toFixed(0)} %`);
      return [
        name,
        ...shares,
        minutesToPublished(percents(run.unmixings.slice(0, PHASE_STEPS))),
        crossTalks(run)[PHASE_STEPS - 1].toFixed(3),
      ];
    }),
  },
  {
    title: 'The cap slips',
    header: ['Run', 'Slip', 'Noticed after', 'Minutes back to 77 %', 'Cross-talk after 10 min'],
    rows: [...main].flatMap(([name, run]) =>
      [1, 2].map((phase) => {
        const delays = run.alarmSeconds.map((seconds) => seconds - 60 * PHASE_MINUTES * phase);
        const delay = delays.find((seconds) => seconds >= 0 && seconds < 60 * PHASE_MINUTES);
        const degrees = Math.abs(CAP_DEGREES[phase] - CAP_DEGREES[phase - 1]);
        const recovery = minutesToPublished(percents(run.unmixings).slice(phase * PHASE_STEPS));
        const crossTalk = crossTalks(run)[(phase + 1) * PHASE_STEPS - 1].toFixed(3);
        return [
          name,
          `${degrees} degrees`,
          delay === undefined ? 'never' : `${delay.toFixed(1)} s`,
          recovery,
          crossTalk,
        ];
      }),
    ),
    notes: [...main].map(([name, { alarmSeconds }]) => `Alarms in all, ${name}: ${alarmSeconds.length}.`),
  },
];

const xLabel = 'minutes';
const moments = [PHASE_MINUTES, 2 * PHASE_MINUTES];
const convergence = (title: string, runs: Map<string, Run>): Panel => ({
  title,
  xLabel,
  yLabel: 'components at a correlation of 0.95 (%)',
  lines: [...runs].map(([name, { unmixings }]) => lineOf(name, percents(unmixings.slice(0, PHASE_STEPS)))),
  published: [[PUBLISHED.minutes, PUBLISHED.percent]],
});
const panels: Panel[] = [
  convergence('64 simulated sources', main),
  convergence('ORICA alone: the decay rate', decays),
  convergence('ORICA alone: the block size', blocks),
  {
    title: 'The cap slips by 5 and by 10 degrees',
    xLabel,
    yLabel: 'cross-talk index',
    logY: true,
    moments,
    lines: [...main].map(([name, run]) => lineOf(name, crossTalks(run))),
  },
  {
    title: 'The same run',
    xLabel,
    yLabel: 'non-stationarity index',
    logY: true,
    moments,
    lines: [lineOf('ORICA alone', alone.indices)],
  },
];

/** Three runs of one session, end to end, against offline extended Infomax. */
async function realEeg(): Promise<void> {
  const parts = await filteredEeg(['S001R04', 'S001R08', 'S001R12']);
  if (parts.length === 0) return console.error(NEEDS_RECORDINGS);
  console.error('real EEG ...');
  const values = Float64Array.from(parts.flatMap((part) => Array.from(part.values.subarray(0, part.samples * SIZE))));
  const eeg = { ...parts[0], values, samples: values.length / SIZE };
  const [reference, again] = [0, 1].map(
    (seed) => decompose(eeg, backend, { algorithm: 'extended-infomax', seed }).unmixing,
  );
  const runs = [
    ...new Map<string, Run>([
      ['ORICA alone', online(eeg, backend, {})],
      ['with refits', online(eeg, backend, { refits: true })],
      ['default pipeline', await throughPipeline(eeg, backend)],
    ]),
  ];
  const finals = [
    ...runs.map(([name, { unmixings }]) => [name, unmixings.at(-1)] as const),
    ['extended Infomax, another seed', again] as const,
  ];
  const cells = (unmixing: Matrix | undefined, covariance: Matrix) =>
    [0.9, 0.8].map((least) => `${percentAbove(least, unmixing, reference, covariance).toFixed(0)} %`);
  tables.push({
    title: `Real EEG, ${(eeg.samples / eeg.rateHz / 60).toFixed(1)} minutes: components that match offline extended Infomax`,
    header: ['Run', 'Weights at 0.9', 'At 0.8', 'Activity at 0.9', 'At 0.8'],
    rows: finals.map(([name, unmixing]) => [
      name,
      ...cells(unmixing, CENTRING),
      ...cells(unmixing, covarianceOf(backend, eeg)),
    ]),
  });
  const lines = runs.map(([name, { unmixings }]) =>
    lineOf(
      name,
      unmixings.map((unmixing) => percentAbove(0.8, unmixing, reference)),
    ),
  );
  panels.push({
    title: 'Real EEG, against extended Infomax',
    xLabel,
    yLabel: 'components at a correlation of 0.8 (%)',
    lines,
    published: [[3.5, 21]],
  });
}

await realEeg();
report('hsu', tables, panels);
