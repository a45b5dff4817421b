/** Notices values that no EEG has, which nearly always means that their unit is not the one assumed. */

import { microvoltsPer } from '../types/labels.js';
import { channelIndices, isEeg } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import { median, spread, stepsOf } from './text/statistics.js';
import type { FileRecording, ReadRequest } from './types.js';
import { listed, quoted, rounded } from './wording.js';

const JUDGED_SAMPLES = 2048;
/** Fewer samples than this say little about how much a channel varies. */
const MIN_SAMPLES = 16;
/** More than any amplifier's supply. */
const IMPOSSIBLE_UV = 1e7;
/** No EEG in microvolts or millivolts stays within this range, and any in volts does. */
export const MAX_SPREAD_IN_VOLTS = 0.005;
/** Less than an amplifier's own noise. */
const QUIETEST_SPREAD_UV = 0.5;
/** From one sample to the next. Only an electrode that is off moves so much. */
const WILDEST_STEP_UV = 2000;

const ADVICE = 'Give the unit, as in --unit nV, or the size of one count, as in --unit 0.02235uV';

/** The microvolts in a unit such as `nV`, `0.02235uV` or `0.02235`. */
export function parseUnit(text: string): number {
  const [, factor, unit] = /^\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)?(.*)$/is.exec(text) as string[];
  const microvolts = Number(factor ?? 1) * ((factor && unit.trim() === '' ? 1 : microvoltsPer(unit)) ?? Number.NaN);
  if (microvolts > 0 && Number.isFinite(microvolts)) return microvolts;
  throw new UsageError(`the unit ${quoted(text)} must be V, mV, uV or nV, or a multiple such as 0.02235uV`);
}

/** The first values of each EEG channel. A fault further on is left for the pass that meets it. */
async function firstValues(recording: FileRecording): Promise<{ label: string; values: number[] }[]> {
  const { channels } = recording.info;
  const eeg = channelIndices(recording.info, isEeg).map((c) => ({
    c,
    label: channels[c].label,
    values: [] as number[],
  }));
  let left = JUDGED_SAMPLES;
  try {
    for await (const { values, samples } of recording.chunks()) {
      for (const { c, values: own } of eeg) {
        for (let t = 0; t < Math.min(samples, left); t++) own.push(values[t * channels.length + c]);
      }
      left -= samples;
      if (left <= 0) break;
    }
  } catch {}
  return eeg.map(({ label, values }) => ({ label, values: values.filter(Number.isFinite) }));
}

export async function checkUnit(recording: FileRecording, { unit, isOnlyShown, warn }: ReadRequest): Promise<void> {
  const eeg = (await firstValues(recording)).filter(({ values }) => spread(values) > 0);
  const refuse = (problem: string) => {
    if (unit === undefined && !isOnlyShown) throw new Error(problem);
    warn(problem);
  };
  const huge = eeg.filter(({ values }) => median(values.map(Math.abs)) > IMPOSSIBLE_UV);
  const judged = eeg.filter(({ values }) => values.length >= MIN_SAMPLES);
  const stepsUv = judged.map(({ values }) => median(stepsOf(values).map(Math.abs)));
  const spreadUv = median(judged.map(({ values }) => spread(values)));
  if (huge.length > 0) {
    const problem = `taken as µV, the values of ${listed(huge.map(({ label }) => label))} are over 10 V`;
    const isAll = 2 * huge.length >= eeg.length || median(stepsUv) > WILDEST_STEP_UV;
    if (isAll) refuse(`${problem}, so the unit is another: probably nV or a converter's counts. ${ADVICE}`);
    else warn(`${problem}, so they cannot be cleaned; --channels leaves them out`);
  } else if (spreadUv < MAX_SPREAD_IN_VOLTS) {
    refuse(`taken as µV, its EEG varies by only ${rounded(spreadUv, 2)}, so it is probably in volts. Give --unit V`);
  } else if (unit !== undefined) return;
  else if (spreadUv < QUIETEST_SPREAD_UV) {
    warn(`its EEG varies by only ${rounded(spreadUv, 2)} µV; if it is in millivolts, give --unit mV`);
  } else if (stepsUv.length > 0 && Math.min(...stepsUv) > WILDEST_STEP_UV) {
    warn(`every EEG channel jumps by millivolts: the electrodes were off, or the values are nV or counts. ${ADVICE}`);
  }
}
