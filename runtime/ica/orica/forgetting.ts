/** How ORICA's forgetting factor, the weight of a NEW sample, moves with time. */
export type Forgetting =
  /** Hsu's eq. 7: `initial` / t^`decay` at sample t, but never below `floor`. Defaults 0.995, 0.6 and 0. */
  | { profile: 'cooling'; initial?: number; decay?: number; floor?: number }
  | { profile: 'constant'; factor: number }
  /** Sinks from `initial` (default 0.1) while the non-stationarity index is near its lowest, and rises when it is not. */
  | { profile: 'adaptive'; initial?: number };

/** The constants of the adaptive profile: alpha, beta, and the centre and width of its transition. */
const SINK_RATE = 0.02;
const RISE_RATE = 0.001;
const CENTRE = 5;
const WIDTH = 1;

/** The factor at which old samples fade with the given time constant. */
export function forgettingFactorFor(memorySeconds: number, rateHz: number): number {
  return -Math.expm1(-1 / (memorySeconds * rateHz));
}

function checked(factor: number): number {
  if (!(factor > 0 && factor < 1)) throw new RangeError(`a forgetting factor lies between 0 and 1, unlike ${factor}`);
  return factor;
}

export class ForgettingSchedule {
  /** The factor of the latest sample. */
  factor = 0;
  /** Only the adaptive profile reads this, and ignores it while it is 0. */
  nonStationarity = 0;
  private readonly profile: Forgetting['profile'];
  private readonly initial: number;
  private readonly decay: number = 0.6;
  private readonly floor: number = 0;
  /** The t of eq. 7 for the next sample. */
  private clock = 1;
  private lowestIndex = Number.POSITIVE_INFINITY;

  constructor(forgetting: Forgetting) {
    this.profile = forgetting.profile;
    if (forgetting.profile === 'constant') this.initial = forgetting.factor;
    else this.initial = forgetting.initial ?? (forgetting.profile === 'cooling' ? 0.995 : 0.1);
    this.factor = checked(this.initial);
    if (forgetting.profile !== 'cooling') return;
    if (forgetting.floor) this.floor = checked(forgetting.floor);
    this.decay = forgetting.decay ?? this.decay;
    if (!(this.decay > 0)) throw new RangeError('the decay of a cooling schedule must be above 0');
  }

  get isConstant(): boolean {
    return this.profile === 'constant';
  }

  get isAdaptive(): boolean {
    return this.profile === 'adaptive';
  }

  /** Carries on from this factor: a constant profile keeps it, and the others go on cooling or adapting. */
  continueFrom(factor: number): void {
    this.factor = checked(factor);
    this.clock = (this.initial / factor) ** (1 / this.decay);
  }

  /** The index of a new model is not comparable with that of the old one. */
  forgetLowestIndex(): void {
    this.lowestIndex = Number.POSITIVE_INFINITY;
  }

  /** Writes the factors of the next samples. */
  advance(factors: Float64Array, samples: number): void {
    const { nonStationarity } = this;
    let rise = 0;
    if (this.isAdaptive && nonStationarity > 0) {
      this.lowestIndex = Math.max(1, Math.min(this.lowestIndex, nonStationarity));
      rise = (RISE_RATE / 2) * (1 + Math.tanh((nonStationarity / this.lowestIndex - CENTRE) / WIDTH));
    }
    for (let t = 0; t < samples; t++) {
      if (this.profile === 'cooling') this.factor = Math.max(this.floor, this.initial / (this.clock++) ** this.decay);
      else if (this.isAdaptive) this.factor *= 1 + rise - SINK_RATE * this.factor;
      factors[t] = this.factor;
    }
  }
}
