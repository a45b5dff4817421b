/**
 * When samples arrived. A sample can arrive late but never early, so the device's clock runs along the underside of
 * these points, and delays of any size leave it alone.
 */
export class Arrivals {
  count = 0;
  readonly indices: Float64Array;
  readonly seconds: Float64Array;
  private readonly hull: Int32Array;

  constructor(readonly capacity: number) {
    this.indices = new Float64Array(capacity);
    this.seconds = new Float64Array(capacity);
    this.hull = new Int32Array(capacity);
  }

  /** Makes room for one more point. When all are taken, the oldest goes. */
  open(): void {
    if (this.count < this.capacity) {
      this.count++;
      return;
    }
    this.indices.copyWithin(0, 1);
    this.seconds.copyWithin(0, 1);
  }

  setNewest(index: number, seconds: number): void {
    this.indices[this.count - 1] = index;
    this.seconds[this.count - 1] = seconds;
  }

  /** When sample 0 would have arrived, if it was delayed as much as this point. */
  offsetOf(point: number, periodSeconds: number): number {
    return this.seconds[point] - this.indices[point] * periodSeconds;
  }

  /** Of all lines under two or more points, the nearest is the edge of their lower hull that spans their middle. */
  periodSeconds(): number {
    const { hull, indices, count } = this;
    let size = 0;
    let middle = 0;
    for (let point = 0; point < count; point++) {
      while (size > 1 && this.slope(hull[size - 2], hull[size - 1]) >= this.slope(hull[size - 1], point)) size--;
      hull[size++] = point;
      middle += indices[point] / count;
    }
    let edge = 1;
    while (indices[hull[edge]] < middle) edge++;
    return this.slope(hull[edge - 1], hull[edge]);
  }

  private slope(from: number, to: number): number {
    return (this.seconds[to] - this.seconds[from]) / (this.indices[to] - this.indices[from]);
  }
}
