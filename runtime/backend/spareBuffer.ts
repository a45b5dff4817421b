/** Keeps one fit's copy of the signal for the next, so that repeated fits leave no large garbage behind. */
export class SpareBuffer {
  private spare: Float32Array | undefined;

  /** At least `length` values, with arbitrary contents. */
  take(length: number): Float32Array {
    const { spare } = this;
    this.spare = undefined;
    if (spare && spare.length >= length) return spare;
    // Doubling spares a growing window an allocation at each fit; pages that are never written cost nothing.
    return new Float32Array(Math.max(length, 2 * (spare?.length ?? 0)));
  }

  giveBack(buffer: Float32Array): void {
    this.spare = buffer;
  }
}
