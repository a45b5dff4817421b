import { type Measurement, RateSurvey } from './rateSurvey.js';
import { MAX_RATE_ERROR } from './sampleClock.js';

/** Crystals are within 0.01 %. An ADS1299's own oscillator is within 0.5 % at room temperature. */
export const RATE_TOLERANCE = 0.02;
/** From a fraction of a second, only a rate that is off by more than this can be told from the right one. */
const ROUGH_TOLERANCE = 0.25;
/** A rate that was found right gives way only to this many measurements in a row, which a backlog does not outlast. */
const MEASUREMENTS_TO_OVERTURN = 3;

export interface RateVerdict {
  measuredHz: number;
  /** The rate of the device's that this is, if any. */
  rateHz?: number;
}

const apart = (measuredHz: number, rateHz: number) => Math.abs(measuredHz / rateHz - 1);

/** Finds which of its rates a device runs at. */
export class RateCheck {
  /** The latest measurement that was believed. */
  measuredHz?: number;
  private readonly survey = new RateSurvey();
  private isConfirmed = false;
  private objections = 0;
  private keptTime = false;

  /** `rateHz` is the one that is expected, and follows the verdicts. */
  constructor(
    private rateHz: number,
    private readonly ratesHz: readonly number[],
  ) {}

  /** Sample `index` had arrived at `seconds`. Returns a verdict every few seconds. */
  observe(index: number, seconds: number): RateVerdict | undefined {
    const measurement = this.survey.observe(index, seconds);
    const verdict = measurement && this.judge(measurement);
    if (!verdict) return undefined;
    const objects = this.isConfirmed && verdict.rateHz !== this.rateHz;
    if (objects && ++this.objections < MEASUREMENTS_TO_OVERTURN) return undefined;
    this.objections = 0;
    this.isConfirmed = verdict.rateHz !== undefined;
    this.rateHz = verdict.rateHz ?? this.rateHz;
    this.measuredHz = verdict.measuredHz;
    this.keptTime = apart(verdict.measuredHz, this.rateHz) < MAX_RATE_ERROR;
    return verdict;
  }

  /** Whether the stream has kept to its rate so far. Only then does the length of a silence tell what was lost. */
  keepsTime(): boolean {
    const roughHz = this.measuredHz === undefined ? this.survey.roughRateHz() : undefined;
    if (roughHz !== undefined) this.keptTime = apart(roughHz, this.rateHz) < ROUGH_TOLERANCE;
    return this.keptTime;
  }

  /** The count has broken off from time. */
  restart(): void {
    this.survey.restart();
  }

  /** The device may have been set to another rate while it was away. */
  reconnect(): void {
    this.restart();
    this.isConfirmed = false;
    this.measuredHz = undefined;
  }

  private judge({ rateHz: measuredHz, error }: Measurement): RateVerdict | undefined {
    const off = apart(measuredHz, this.rateHz);
    // A rate that lies between two close ones must not swing from one to the other.
    const other = this.ratesHz.find((hz) => apart(measuredHz, hz) < Math.min(RATE_TOLERANCE, off / 2));
    if (other !== undefined) return error < off / 2 ? { measuredHz, rateHz: other } : undefined;
    if (off <= RATE_TOLERANCE) return error < RATE_TOLERANCE ? { measuredHz, rateHz: this.rateHz } : undefined;
    return off > RATE_TOLERANCE + 2 * error ? { measuredHz } : undefined;
  }
}
