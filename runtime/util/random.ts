/** A small seeded generator (SplitMix32), so that simulations and tests repeat exactly. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = seed | 0;
  }

  /** Uniform on the open interval from `low` to `high`. */
  uniform(low = 0, high = 1): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return low + ((high - low) * (((bits ^ (bits >>> 15)) >>> 0) + 0.5)) / 2 ** 32;
  }

  /** Zero mean, unit variance. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(this.uniform(0, 2 * Math.PI));
  }

  /** Density exp(-|x|) / 2, whose variance is 2. */
  laplace(): number {
    const u = this.uniform(-1, 1);
    return -Math.sign(u) * Math.log(1 - Math.abs(u));
  }
}
