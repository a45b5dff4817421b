import { type HeadOptions, syntheticHead } from '../../drivers/synthetic/head.js';
import type { Channel, Recording } from '../../runtime/types/samples.js';

export const TEN_TWENTY = 'Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2'.split(' ');
export const STILL_EYES = { blinks: false, saccades: false };

type Span = readonly [fromSeconds: number, toSeconds?: number];

/** A whole signal in memory, sample after sample. Every change gives a new one. */
export class Trace {
  constructor(
    readonly channels: readonly Channel[],
    readonly rateHz: number,
    readonly values: Float64Array,
  ) {}

  static async of({ info, chunks }: Recording): Promise<Trace> {
    const parts = [];
    for await (const { values, samples } of chunks()) {
      parts.push(Buffer.from(values.slice(0, samples * info.channels.length).buffer));
    }
    return new Trace(info.channels, info.rateHz, new Float64Array(new Uint8Array(Buffer.concat(parts)).buffer));
  }

  get labels(): string[] {
    return this.channels.map(({ label }) => label);
  }

  get samples(): number {
    return this.values.length / this.channels.length;
  }

  holding(values: Float64Array): Trace {
    return new Trace(this.channels, this.rateHz, values);
  }

  at(sample: number, label: string): number {
    return this.values[sample * this.channels.length + this.labels.indexOf(label)];
  }

  course(label: string): Float64Array {
    return this.pick([label]).values;
  }

  pick(labels: readonly string[]): Trace {
    const columns = labels.map((label) => this.labels.indexOf(label));
    if (columns.includes(-1)) throw new Error(`not all of ${labels} are among ${this.labels}`);
    const values = new Float64Array(this.samples * labels.length).map(
      (_, i) => this.values[Math.floor(i / labels.length) * this.channels.length + columns[i % labels.length]],
    );
    return new Trace(
      columns.map((column) => this.channels[column]),
      this.rateHz,
      values,
    );
  }

  during(...[fromSeconds, toSeconds = Infinity]: Span): Trace {
    const [from, to] = [fromSeconds, toSeconds].map((s) => Math.round(s * this.rateHz) * this.channels.length);
    return this.holding(this.values.subarray(from, to));
  }

  /** Replaces values of one channel, or of all (`*`), within a span. */
  changed(label: string, span: Span, change: (value: number, sample: number, label: string) => number): Trace {
    const { labels, rateHz } = this;
    const [from, to] = [span[0] * rateHz, (span[1] ?? Infinity) * rateHz];
    return this.holding(
      this.values.map((value, i) => {
        const [sample, own] = [Math.floor(i / labels.length), labels[i % labels.length]];
        return (label === '*' || label === own) && sample >= from && sample < to ? change(value, sample, own) : value;
      }),
    );
  }

  plus(other: Trace, factor = 1): Trace {
    return this.holding(this.values.map((value, i) => value + factor * other.values[i]));
  }

  minus(other: Trace): Trace {
    return this.plus(other, -1);
  }

  withChannels(change: (channel: Channel, index: number) => Partial<Channel>): Trace {
    const channels = this.channels.map((channel, index) => ({ ...channel, ...change(channel, index) }));
    return new Trace(channels, this.rateHz, this.values);
  }

  withExtra(channel: Channel, course: ArrayLike<number>): Trace {
    const width = this.channels.length;
    const values = new Float64Array(this.samples * (width + 1)).map((_, i) => {
      const [sample, column] = [Math.floor(i / (width + 1)), i % (width + 1)];
      return column === width ? course[sample] : this.values[sample * width + column];
    });
    return new Trace([...this.channels, channel], this.rateHz, values);
  }

  get rms(): number {
    return Math.sqrt(this.values.reduce((sum, value) => sum + value * value, 0) / this.values.length);
  }

  get peak(): number {
    return this.values.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0);
  }

  /** The largest change from one sample to the next. */
  get steepest(): number {
    const width = this.channels.length;
    return this.values.reduce(
      (most, v, i) => (i < width ? 0 : Math.max(most, Math.abs(v - this.values[i - width]))),
      0,
    );
  }
}

export const head = (options: HeadOptions & { seconds: number }): Promise<Trace> => Trace.of(syntheticHead(options));

export const decibels = (ratio: number): number => 20 * Math.log10(ratio);
