/** What ORICA and the refits each add to the pipeline, on Hsu's simulation. `npx tsx scripts/reproduce/modes.ts` */
import { mean, printTable } from '../bci/support.js';
import { STEP_SECONDS, throughPipeline } from './hsuRuns.js';
import { backend, percentAbove, simulate } from './hsuSimulation.js';

const PHASE_MINUTES = 6;
const STEPS_PER_MINUTE = 60 / STEP_SECONDS;
const SLOW = 'ica.refitSeconds=300';
const SETTINGS = [['ica.mode=orica'], ['ica.mode=refits'], [], ['ica.mode=refits', SLOW], [SLOW]];
/** From and to, in minutes from the start. */
const SPANS = {
  'At rest, minutes 5 and 6': [4, 6],
  'Minutes 1 to 3 after the slip': [6, 9],
  'Minutes 4 to 6': [9, 12],
};

const { stream, phases } = simulate([5, -5], PHASE_MINUTES);
const rows: string[][] = [];
for (const settings of SETTINGS) {
  const { unmixings } = await throughPipeline(stream, backend, settings);
  const percents = unmixings.map((unmixing, step) =>
    percentAbove(0.95, unmixing, phases[Math.floor(step / STEPS_PER_MINUTE / PHASE_MINUTES)].unmixing),
  );
  const means = Object.values(SPANS).map(([from, to]) =>
    mean(percents.slice(from * STEPS_PER_MINUTE, to * STEPS_PER_MINUTE)),
  );
  rows.push([settings.join(' ') || 'The defaults', ...means.map((percent) => `${percent.toFixed(0)} %`)]);
}
printTable(
  'Components found at 0.95, before and after a slip of 10 degrees',
  ['Settings', ...Object.keys(SPANS)],
  rows,
);
