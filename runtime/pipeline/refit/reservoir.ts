import { Thinning } from '../../dsp/thinning.js';
import { Random } from '../../util/random.js';

/** Tuned: more channels need more samples to be separated. Cost sets the most. */
const SAMPLES = { perChannel: 1200, least: 8000, most: 64_000 };
/** Tuned: older samples fade with this time constant, so that a slip too small to be noticed is followed in the end. */
const HORIZON_SECONDS = 1800;
/** Cost: EEG has little above half this rate, so the samples in between tell nothing new. */
const ENOUGH_RATE_HZ = 250;

/** What another thread needs to read a reservoir. */
export interface ReservoirMemory {
  buffer: SharedArrayBuffer;
  capacity: number;
}

/** A fixed number of samples, drawn evenly from all that it has been offered (Vitter's algorithm R). */
export class Reservoir {
  readonly memory: ReservoirMemory;
  private readonly values: Float32Array;
  private readonly random = new Random(1);
  private readonly thinning: Thinning;
  private offered = 0;

  constructor(
    private readonly channels: number,
    rateHz: number,
  ) {
    this.thinning = new Thinning(rateHz, ENOUGH_RATE_HZ);
    const capacity = Math.max(SAMPLES.least, Math.min(SAMPLES.most, SAMPLES.perChannel * channels));
    this.memory = { buffer: new SharedArrayBuffer(capacity * channels * Float32Array.BYTES_PER_ELEMENT), capacity };
    this.values = new Float32Array(this.memory.buffer);
  }

  get samples(): number {
    return Math.min(this.offered, this.memory.capacity);
  }

  /** The time that the samples are drawn from. */
  get seconds(): number {
    return this.offered / this.thinning.rateHz;
  }

  /** A reader may meet a sample that is half replaced. One such among thousands does a fit no harm. */
  offer(block: Float32Array, samples: number): void {
    const { values, channels } = this;
    const { capacity } = this.memory;
    const horizon = Math.max(capacity + 1, HORIZON_SECONDS * this.thinning.rateHz);
    for (let t = 0; t < samples; t++) {
      if (!this.thinning.picksNext()) continue;
      const slot = this.offered < capacity ? this.offered : Math.floor(this.random.uniform() * (this.offered + 1));
      if (this.offered < horizon) this.offered++;
      if (slot < capacity) for (let c = 0; c < channels; c++) values[slot * channels + c] = block[t * channels + c];
    }
  }

  clear(): void {
    this.offered = 0;
  }
}
