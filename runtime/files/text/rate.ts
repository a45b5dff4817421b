/** At what rate a table's rows were sampled, from what it states, its device, its counter and its times. */
import { MIN_RATE_HZ } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import { statedRate } from '../selection.js';
import type { ReadRequest } from '../types.js';
import { rounded } from '../wording.js';
import { type Counter, fitKnownCounter, skippedBy } from './counter.js';
import type { KnownDevice } from './devices.js';
import type { Column } from './layout.js';
import { median, stepsOf } from './statistics.js';
import { fitClock, isCommonRate, type TimeColumn } from './timing.js';

export interface Timing {
  rateHz: number;
  counter?: Counter;
  clock?: TimeColumn;
}

/** How far a device's clock and a computer's may differ; and how far times of arrival may make them seem to. */
const [CLOCK_ERROR, ARRIVAL_ERROR] = [0.01, 0.1];

const isNear = (aHz: number, bHz: number, tolerance: number) => Math.abs(aHz / bHz - 1) <= tolerance;

/** A column that is filled on only some rows counts something slower, such as a motion sensor's samples. */
function findCounter(columns: Column[], rows: number, { packets }: KnownDevice): Counter | undefined {
  const full = columns.filter(({ values }) => values.length >= 0.9 * rows);
  const counters = full.flatMap(({ meaning, index, values }) => {
    const own = index === 0 ? packets : undefined;
    return ((meaning === 'counter' || own) && fitKnownCounter(index, values, own)) || [];
  });
  // The device's own counter comes after any row numbers that a program has put in front.
  return counters.at(-1);
}

function findClock(columns: Column[], counter: Counter | undefined): TimeColumn | undefined {
  const counts = columns.find(({ index }) => index === counter?.column)?.values ?? [];
  const skips = counter ? stepsOf(counts).map((change) => Math.max(0, skippedBy(counter, change))) : [];
  const clocks = columns.flatMap(({ meaning, index, values, channel }) => {
    const known = values.length === counts.length ? skips : [];
    return (meaning === 'time' && fitClock(index, values, channel.unit, known)) || [];
  });
  return clocks.find(({ even }) => even) ?? clocks.at(0);
}

/** Mind Monitor keeps one sample a second unless it is told otherwise. No `--rate` makes a signal of that. */
function refuseSparse(columns: Column[], clock: TimeColumn | undefined): void {
  const times = columns.find(({ holds }) => holds === 'clock')?.values ?? [];
  const seconds = clock?.certain ? 1 / clock.rateHz : median(stepsOf(times));
  if (!(seconds > 2 / MIN_RATE_HZ)) return;
  const rows = isNear(seconds, 1, 0.1) ? 'one row a second' : `one row in ${rounded(seconds, 2)} s`;
  throw new Error(
    `it has ${rows} (${rounded(1 / seconds, 2)} Hz), so the EEG between them was not kept. ` +
      "Set Mind Monitor's recording interval to Constant, and record again",
  );
}

/** A known device's rate is surer than a computer's clock, unless the times show that it was set to another. */
function deviceRate(usualHz: number, clock: TimeColumn | undefined, warn: ReadRequest['warn']): number {
  if (!clock || !(clock.certain || isNear(clock.rateHz, usualHz, ARRIVAL_ERROR))) {
    warn(`the file states no rate, so the device's usual ${usualHz} Hz is taken; --rate gives another`);
    return usualHz;
  }
  const { rateHz, even } = clock;
  if (isNear(rateHz, usualHz, even ? CLOCK_ERROR : ARRIVAL_ERROR)) {
    const isOff = even ? !isNear(rateHz, usualHz, CLOCK_ERROR / 10) : clock.certain && !isNear(rateHz, usualHz, 0.02);
    if (isOff) warn(`its times show ${rateHz} Hz; the device's own ${usualHz} Hz is taken`);
    return usualHz;
  }
  const isSet = even || rateHz > usualHz || isCommonRate(rateHz);
  const fate = isSet ? 'which is taken' : 'so samples were lost that it does not show';
  warn(`the device's usual rate is ${usualHz} Hz, but its times show ${rateHz} Hz, ${fate}; --rate overrules this`);
  return isSet ? rateHz : usualHz;
}

/** What the file states; else what the user says; else what its device has; else what its times show. */
export function findTiming(columns: Column[], rows: number, device: KnownDevice, request: ReadRequest): Timing {
  const { stated, usualRateHz } = device;
  const counter = findCounter(columns, rows, device);
  const clock = findClock(columns, counter);
  if (device.isMindMonitor) refuseSparse(columns, clock);
  const given = stated?.rateHz === undefined ? request.rateHz : statedRate(stated.rateHz, request);
  const shown = clock?.certain ? clock.rateHz : undefined;
  const rateHz = given ?? (usualRateHz ? deviceRate(usualRateHz, clock, request.warn) : shown);
  if (rateHz === undefined) {
    const why = clock ? 'its times are too few or too uneven to tell' : 'the file does not state';
    throw new UsageError(`${why} its sampling rate; give it with --rate HZ`);
  }
  // Times of arrival are too rough to measure a known device's rate, but they can confirm it.
  const isRough = !clock?.even && rateHz === usualRateHz;
  const agrees = clock && isNear(clock.rateHz, rateHz, clock.certain ? (isRough ? ARRIVAL_ERROR : 0.02) : 0.25);
  if (shown && given && !agrees) request.warn(`it is read at ${rateHz} Hz, although its times show ${shown} Hz`);
  return { rateHz, counter, clock: agrees ? clock : undefined };
}
