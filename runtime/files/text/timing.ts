/** What a table's time column says about its rate, and with its counter about lost samples. */
import { MAX_GAP_SECONDS, type Warn } from '../types.js';
import { type Counter, skippedBy } from './counter.js';
import { median, spread, stepsOf } from './statistics.js';

export interface TimeColumn {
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

/** The unit that makes `value` a Unix time between 2001 and 2096, if there is one. */
export function unixUnitOf(value: number): number | undefined {
  return [1, 1e-3, 1e-6, 1e-9].find((unit) => value * unit > 1e9 && value * unit < 4e9);
}

/** With no unit named, a step can be told as seconds or milliseconds by the rates of EEG. Steps of 1 may be neither. */
function unitOf(values: number[], unit: string): number | undefined {
  if (Object.hasOwn(UNIT_SECONDS, unit.toLowerCase())) return UNIT_SECONDS[unit.toLowerCase()];
  const step = median(stepsOf(values, Math.ceil(values.length / 8)));
  return unixUnitOf(values[0]) ?? (step < 0.1 ? 1 : step > 1 && step <= 20 ? 1e-3 : undefined);
}

/** The rate that a measurement stands for: a common or whole one if it is within the error, else as measured. */
export function nominalRate(measuredHz: number, error: number): number {
  const offBy = (rateHz: number) => Math.abs(rateHz / measuredHz - 1);
  const common = COMMON_RATES_HZ.reduce((best, next) => (offBy(next) < offBy(best) ? next : best));
  return [common, Math.round(measuredHz)].find((rateHz) => offBy(rateHz) <= error) ?? Number(measuredHz.toPrecision(6));
}

export const isCommonRate = (rateHz: number) => COMMON_RATES_HZ.includes(rateHz);

const isWithin = (usual: number) => (step: number) => step >= usual / 2 && step < usual * 1.5;

/** Apart from gaps and restarts, even steps differ only by rounding: by little, or between two values. */
function isEven(steps: number[], usual: number): boolean {
  const ordinary = steps.filter(isWithin(usual));
  if (!(ordinary.length > 0.7 * steps.length) || steps.some((step) => Math.abs(step) < usual / 2)) return false;
  return spread(ordinary) < usual / 10 || new Set(ordinary.map((step) => step.toFixed(5))).size <= 2;
}

/** `skips` are the samples that a counter shows to be lost at each step. They take time too. */
export function fitClock(column: number, values: number[], unit: string, skips: number[]): TimeColumn | undefined {
  const unitSeconds = values.length > 1 ? unitOf(values, unit) : undefined;
  if (unitSeconds === undefined) return undefined;
  const steps = stepsOf(values).map((step) => step * unitSeconds);
  const usual = median(steps);
  const even = isEven(steps, usual);
  const isKept = even ? isWithin(usual) : (step: number) => Math.abs(step) < MAX_DELAY_SECONDS;
  const kept = steps.filter(isKept);
  const skipped = even ? 0 : skips.reduce((sum, lost, i) => sum + (isKept(steps[i]) ? lost : 0), 0);
  const spanSeconds = kept.reduce((sum, step) => sum + step, 0);
  if (!(spanSeconds > 0)) return undefined;
  const error = Math.max(even ? 3e-4 : 5e-3, spread(kept) / spanSeconds);
  return {
    column,
    unitSeconds,
    rateHz: nominalRate((kept.length + skipped) / spanSeconds, error),
    certain: error < 0.02,
    even,
  };
}

/** Counts the samples lost before each row, by the counter and the clock, and says where the two disagree. */
export class RowGapFinder {
  /** The last row's count, and what the next row's time should be. They run on through rows that lack them. */
  private count = Number.NaN;
  private dueSeconds = Number.NaN;
  private even: boolean;
  /** Until it skips, a counter that does not wrap may be mere row numbers, which a program added afterwards. */
  private mayNumberRows: boolean;
  private hasDisagreed = false;

  constructor(
    private readonly timing: { rateHz: number; counter?: Counter; clock?: TimeColumn },
    private readonly warn: Warn,
  ) {
    this.even = timing.clock?.even ?? false;
    this.mayNumberRows = timing.counter?.step === 1 && timing.counter.samplesPerCount === 1;
  }

  lostBefore(row: Float64Array, line: number): number {
    const { counter, clock, rateHz } = this.timing;
    const late = clock ? this.lateness(row[clock.column] * clock.unitSeconds) : 0;
    const timed = this.timed(late);
    const counted = counter && this.counted(counter, row[counter.column], late);
    const lost = counted === undefined ? timed : this.reconciled(counted, timed, late, line);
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

  private counted(counter: Counter, count: number, late: number): number {
    const { step, modulus, samplesPerCount } = counter;
    const change = count - this.count;
    this.count = Number.isNaN(count) ? this.count + step / samplesPerCount : count;
    const lost = skippedBy(counter, change) || 0;
    if (change !== step && !Number.isNaN(change)) this.mayNumberRows = false;
    if (lost === 0 || modulus === Number.POSITIVE_INFINITY) return lost;
    // The clock tells how often the counter went round in the gap.
    const turn = Math.round(modulus / step) * samplesPerCount;
    return lost + turn * Math.max(0, Math.round((late - lost) / turn));
  }

  /** The counter is believed, unless it may only number the rows and the times are exact. */
  private reconciled(counted: number, timed: number, late: number, line: number): number {
    const isByClock = counted === 0 && timed > 0 && this.even && this.mayNumberRows;
    const isPause = counted === 0 && late > MAX_DELAY_SECONDS * this.timing.rateHz;
    const isUnseen = counted > 0 && this.even && Math.abs(late) < 0.5;
    if ((isByClock || isPause || isUnseen) && !this.hasDisagreed) {
      this.hasDisagreed = true;
      const shown = `the counter shows ${counted} samples lost and the times ${Math.max(0, Math.round(late))}`;
      this.warn(`line ${line}: ${shown}; where they disagree, the ${isByClock ? 'times are' : 'counter is'} believed`);
    }
    return isByClock ? timed : counted;
  }
}
