/** Picks every nth sample of a stream, however it is cut, to bring its rate down to no less than `leastRateHz`. */
export class Thinning {
  /** Of the samples that are picked. */
  readonly rateHz: number;
  private readonly stride: number;
  private skipped = 0;

  constructor(rateHz: number, leastRateHz: number) {
    this.stride = Math.max(1, Math.floor(rateHz / leastRateHz));
    this.rateHz = rateHz / this.stride;
  }

  /** Call it once for each sample. */
  picksNext(): boolean {
    if (++this.skipped < this.stride) return false;
    this.skipped = 0;
    return true;
  }
}
