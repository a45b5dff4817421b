import type { Chunk, Recording } from '../../runtime/types/samples.js';

/** The kernel's reach on each side, in periods of the lower rate. */
const REACH = 24;
/** As a share of the lower Nyquist frequency. The pass band ends at 0.77, and the stop band begins at 1. */
const CUTOFF = 0.885;
const TABLE_STEPS = 512;
const CHUNK_SAMPLES = 256;

/** A sinc under a Blackman window, from its centre outwards. */
function kernelTable(): Float64Array {
  return Float64Array.from({ length: REACH * TABLE_STEPS + 2 }, (_, i) => {
    const x = (Math.PI * i) / TABLE_STEPS;
    const window = 0.42 + 0.5 * Math.cos(x / REACH) + 0.08 * Math.cos((2 * x) / REACH);
    return i === 0 ? 1 : (window * Math.sin(CUTOFF * x)) / (CUTOFF * x);
  });
}

/** The recording at another rate, with no delay, in constant memory. Gaps keep their place and length. */
export function resample(recording: Recording, rateHz: number): Recording {
  const { info } = recording;
  if (info.rateHz === rateHz) return recording;
  return {
    info: { ...info, rateHz },
    async *chunks() {
      const resampler = new Resampler(info.channels.length, info.rateHz, rateHz);
      for await (const chunk of recording.chunks()) yield* resampler.push(chunk);
      yield* resampler.drain();
    },
  };
}

class Resampler {
  private readonly table = kernelTable();
  /** In input samples. */
  private readonly reach: number;
  private readonly historySamples: number;
  private readonly history: Float64Array;
  private readonly output: Chunk;
  /** The unbroken run of input in hand, as sample indices. Beyond its ends, the end samples are repeated. */
  private start = 0;
  private end = 0;
  private outputIndex = 0;

  constructor(
    private readonly width: number,
    private readonly fromHz: number,
    private readonly toHz: number,
  ) {
    this.reach = REACH * Math.max(1, fromHz / toHz);
    this.historySamples = 2 * Math.ceil(this.reach) + 2;
    this.history = new Float64Array(this.historySamples * width);
    this.output = { values: new Float64Array(CHUNK_SAMPLES * width), samples: 0, lostBefore: 0 };
  }

  *push({ values, samples, lostBefore }: Chunk): Generator<Chunk> {
    const { width, history } = this;
    if (lostBefore > 0) yield* this.skip(lostBefore);
    for (let i = 0; i < samples; i++) {
      const at = (this.end++ % this.historySamples) * width;
      for (let channel = 0; channel < width; channel++) history[at + channel] = values[i * width + channel];
      while (this.position() + this.reach < this.end) {
        if (this.interpolate()) yield* this.handOver();
      }
    }
  }

  /** Finishes the run of input in hand. */
  *drain(): Generator<Chunk> {
    while (this.position() < this.end) {
      if (this.interpolate()) yield* this.handOver();
    }
    if (this.output.samples > 0) yield* this.handOver();
  }

  private *skip(lost: number): Generator<Chunk> {
    yield* this.drain();
    this.start = this.end += lost;
    const resumeAt = Math.ceil((this.start * this.toHz) / this.fromHz);
    this.output.lostBefore += resumeAt - this.outputIndex;
    this.outputIndex = resumeAt;
  }

  private *handOver(): Generator<Chunk> {
    yield this.output;
    this.output.samples = this.output.lostBefore = 0;
  }

  /** Where the next output sample falls among the input samples. */
  private position(): number {
    return (this.outputIndex * this.fromHz) / this.toHz;
  }

  /** Adds one sample to the output, and returns whether that is now full. */
  private interpolate(): boolean {
    const { width, history, table, reach } = this;
    const { values } = this.output;
    const position = this.position();
    const to = this.output.samples * width;
    values.fill(0, to, to + width);
    let total = 0;
    for (let tap = Math.ceil(position - reach); tap <= position + reach; tap++) {
      const place = (Math.abs(tap - position) / reach) * REACH * TABLE_STEPS;
      const entry = Math.floor(place);
      const weight = table[entry] + (table[entry + 1] - table[entry]) * (place - entry);
      const from = (Math.min(this.end - 1, Math.max(this.start, tap)) % this.historySamples) * width;
      for (let channel = 0; channel < width; channel++) values[to + channel] += weight * history[from + channel];
      total += weight;
    }
    // Weights that sum to exactly 1 keep an electrode's offset of many millivolts from turning into a tone.
    for (let channel = 0; channel < width; channel++) values[to + channel] /= total;
    this.outputIndex++;
    return ++this.output.samples === CHUNK_SAMPLES;
  }
}
