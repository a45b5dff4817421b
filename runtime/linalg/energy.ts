import type { Matrix } from './matrix.js';

/**
 * A sum of squares, for code that runs on every block. V8 allocates each fractional number that is passed to or
 * returned from a call that it has not inlined, so that code keeps such numbers in fields and typed arrays.
 */
export class Energy {
  value = 0;

  of({ rows, columns, data }: Matrix): this {
    const count = rows * columns;
    // Two sums, so that an addition need not wait for the one before.
    let even = 0;
    let odd = count % 2 === 1 ? data[count - 1] * data[count - 1] : 0;
    for (let i = 0; i + 1 < count; i += 2) {
      even += data[i] * data[i];
      odd += data[i + 1] * data[i + 1];
    }
    this.value = even + odd;
    return this;
  }
}
