/** Faster signals are kept as their extremes, which is all that a screen shows of them. */
const MAX_POINTS_PER_SECOND = 300;

/** The recent past of a signal, as points to draw. Points are counted from sample 0, and a missing one is NaN. */
export class TraceBuffer {
  /** One past the latest point. */
  end = 0;
  /** Samples to a point. */
  readonly stride: number;
  private readonly capacity: number;
  private readonly points: Float32Array;

  constructor(
    readonly channels: number,
    private readonly rateHz: number,
    private readonly seconds: number,
  ) {
    this.stride = Math.ceil(rateHz / MAX_POINTS_PER_SECOND);
    this.capacity = 2 * Math.ceil((seconds * rateHz) / this.stride / 2);
    this.points = new Float32Array(this.capacity * channels).fill(NaN);
  }

  /** Takes consecutive samples, all channels of one after all of the other. */
  add(sample: number, samples: number, values: ArrayLike<number>): void {
    const { channels, stride, points } = this;
    for (let t = 0; t < samples; t++) {
      if (stride === 1) {
        const at = this.open(sample + t, 1);
        for (let c = 0; c < channels; c++) points[at + c] = values[t * channels + c];
      } else {
        const at = this.open(2 * Math.floor((sample + t) / (2 * stride)), 2);
        for (let c = 0; c < channels; c++) this.widen(at + c, values[t * channels + c]);
      }
    }
  }

  read(channel: number, from: number, count: number): Float32Array {
    const { capacity, channels, end, points } = this;
    const out = new Float32Array(count).fill(NaN);
    for (let point = Math.max(from, end - capacity, 0); point < Math.min(from + count, end); point++) {
      out[point - from] = points[(point % capacity) * channels + channel];
    }
    return out;
  }

  clone(): TraceBuffer {
    const twin = new TraceBuffer(this.channels, this.rateHz, this.seconds);
    twin.points.set(this.points);
    twin.end = this.end;
    return twin;
  }

  /** Empties all from the old end to the `count` points at `point`, and returns where those are. */
  private open(point: number, count: number): number {
    const { capacity, channels } = this;
    for (let p = Math.max(this.end, point + count - capacity); p < point + count; p++) {
      this.points.fill(NaN, (p % capacity) * channels, ((p % capacity) + 1) * channels);
    }
    this.end = Math.max(this.end, point + count);
    return (point % capacity) * channels;
  }

  /** A pair of points holds the least and the greatest value of its samples, in the order in which they came. */
  private widen(first: number, value: number): void {
    const { points } = this;
    const second = first + this.channels;
    const low = Math.min(points[first], points[second]);
    const high = Math.max(points[first], points[second]);
    if (Number.isNaN(low)) points[first] = value;
    else if (value > high) points[first] = low;
    else if (value < low) points[first] = high;
    else return;
    points[second] = value;
  }
}
