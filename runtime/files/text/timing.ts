/** What a table's counter and time columns say about its rate and its lost samples. */
import type { Warn } from '../types.js';
import { median, mode, shareOf, spread, stepsOf } from './statistics.js';

export interface Counter {
  column: number;
  step: number;
  /** Infinite for a counter that does not wrap. */
  modulus: number;
}

export interface Clock {
  column: number;
  unitSeconds: number;
  rateHz: number;
  /** Whether the rows at hand were enough to tell the rate. */
  certain: boolean;
  /** Whether it gives the time of sampling, as against the uneven time of arrival. */
  even: boolean;
}

const COMMON_RATES_HZ = [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2000, 2048];
const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, sec: 1, ms: 1e-3, us: 1e-6, µs: 1e-6, ns: 1e-9 };
/** Times of arrival can pause this long with nothing lost. */
const MAX_DELAY_SECONDS = 1.5;
/** A longer jump is a clock being set, or a damaged cell. */
const MAX_GAP_SECONDS = 86_400;

/** The unit that makes `value` a Unix time between 2001 and 2096, if there is one. */
export function unixUnitOf(value: number): number | undefined {
  return [1, 1e-3, 1e-6, 1e-9].find((unit) => value * unit > 1e9 && value * unit < 4e9);
}

/** Undefined unless the values go up by a steady 1 (or 2, as a Daisy's do). */
export function fitCounter(column: number, values: number[]): Counter | undefined {
  const steps = stepsOf(values);
  const step = mode(steps);
  if (step !== 1 && step !== 2) return undefined;
  if (!values.every(Number.isInteger) || !(shareOf(steps, (each) => each === step) > 0.7)) return undefined;
  const falls = steps.filter((each) => each < 0);
  const wrap = mode(falls) ?? 0;
  const repeated = falls.filter((fall) => fall === wrap).length > 1 && step - wrap >= spread(values);
  const oneByte = values.every((value) => value >= 0 && value < 256);
  return { column, step, modulus: repeated ? step - wrap : oneByte ? 256 : Number.POSITIVE_INFINITY };
}

/** With no unit named, a step can be told as seconds or milliseconds by the rates of EEG. Steps of 1 may be neither. */
function unitOf(values: number[], unit: string): number | undefined {
  if (Object.hasOwn(UNIT_SECONDS, unit.toLowerCase())) return UNIT_SECONDS[unit.toLowerCase()];
  const step = median(stepsOf(values, Math.ceil(values.length / 8)));
  return unixUnitOf(values[0]) ?? (step < 0.1 ? 1 : step > 1 && step <= 20 ? 1e-3 : undefined);
}

/** The rate that a measurement stands for: a common or whole one if it is within the error, else as measured. */
function nominal(measuredHz: number, error: number): number {
  const offBy = (rateHz: number) => Math.abs(rateHz / measuredHz - 1);
  const common = COMMON_RATES_HZ.reduce((best, next) => (offBy(next) < offBy(best) ? next : best));
  return [common, Math.round(measuredHz)].find((rateHz) => offBy(rateHz) <= error) ?? Number(measuredHz.toPrecision(6));
}

const isWithin = (usual: number) => (step: number) => step >= usual / 2 && step < usual * 1.5;

/** Apart from gaps and restarts, even steps differ only by rounding: by little, or between two values. */
function isEven(steps: number[], usual: number): boolean {
  const ordinary = steps.filter(isWithin(usual));
  if (!(ordinary.length > 0.7 * steps.length) || steps.some((step) => Math.abs(step) < usual / 2)) return false;
  return spread(ordinary) < usual / 10 || new Set(ordinary.map((step) => step.toFixed(5))).size <= 2;
}

export function fitClock(column: number, values: number[], unit: string): Clock | undefined {
  const unitSeconds = values.length > 1 ? unitOf(values, unit) : undefined;
  if (unitSeconds === undefined) return undefined;
  const steps = stepsOf(values).map((step) => step * unitSeconds);
  const usual = median(steps);
  const even = isEven(steps, usual);
  const kept = steps.filter(even ? isWithin(usual) : (step) => Math.abs(step) < MAX_DELAY_SECONDS);
  const spanSeconds = kept.reduce((sum, step) => sum + step, 0);
  if (!(spanSeconds > 0)) return undefined;
  const error = Math.max(even ? 3e-4 : 5e-3, spread(kept) / spanSeconds);
  return { column, unitSeconds, rateHz: nominal(kept.length / spanSeconds, error), certain: error < 0.02, even };
}

/** Counts the samples lost before each row: by the counter if there is one, else by the clock. */
export class GapFinder {
  /** What the next row's counter and time should be. They run on through rows that lack them. */
  private dueCount = Number.NaN;
  private dueSeconds = Number.NaN;
  private even: boolean;

  constructor(
    private readonly timing: { rateHz: number; counter?: Counter; clock?: Clock },
    private readonly warn: Warn,
  ) {
    this.even = timing.clock?.even ?? false;
  }

  lostBefore(row: Float64Array, line: number): number {
    const { counter, clock, rateHz } = this.timing;
    const late = clock ? this.lateness(row[clock.column] * clock.unitSeconds) : 0;
    const lost = counter ? this.counted(counter, row[counter.column], late) : this.timed(late);
    if (lost >= 0 && lost <= MAX_GAP_SECONDS * rateHz) return lost;
    this.warn(`line ${line}: the ${counter ? 'counter' : 'time'} starts anew; any samples lost there are not counted`);
    return 0;
  }

  /** In samples; 0 where it is not known. */
  private lateness(seconds: number): number {
    const late = (seconds - this.dueSeconds) * this.timing.rateHz;
    this.dueSeconds = (Number.isNaN(seconds) ? this.dueSeconds : seconds) + 1 / this.timing.rateHz;
    return late || 0;
  }

  private timed(late: number): number {
    const delay = MAX_DELAY_SECONDS * this.timing.rateHz;
    if (late < -0.5 && late > -delay) this.even = false;
    return late > (this.even ? 0.75 : delay) || late < -delay ? Math.round(late) : 0;
  }

  private counted({ step, modulus }: Counter, count: number, late: number): number {
    const ahead = count - this.dueCount;
    this.dueCount = (Number.isNaN(count) ? this.dueCount : count) + step;
    // A repeated count is not a loss of almost a whole turn.
    if (!ahead || ahead === -step) return 0;
    if (modulus === Number.POSITIVE_INFINITY) return Math.round(ahead / step);
    const lost = Math.round((((ahead % modulus) + modulus) % modulus) / step);
    // The clock tells how often the counter went round in the gap.
    const turn = Math.round(modulus / step);
    return lost + turn * Math.max(0, Math.round((late - lost) / turn));
  }
}
