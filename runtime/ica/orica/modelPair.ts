import type { Backend, Samples } from '../../backend/backend.js';
import { Energy } from '../../linalg/energy.js';
import { addToDiagonal, copy, type Matrix, reshape, scale, sumOfSquares, zeros } from '../../linalg/matrix.js';

/** The ratio of the strongest to the weakest gain that a model may learn, unless it started with more. */
const MAX_CONDITION = 1e5;

/** Maintenance is due after this many updates, or once the condition may have grown by this many nepers. */
const UPDATES_PER_MAINTENANCE = 256;
const STRETCH_PER_MAINTENANCE = 4;
/** Or once the common gain is this large, long before float32 sources would lose their range. */
const MAX_PENDING_GAIN = 16;

/** An unmixing B and its mixing A, changed together so that B A = I holds without inverting B. */
export class ModelPair {
  /** B is `gain` times this: components x channels. */
  private readonly unmixing: Matrix;
  /** A is this over `gain`: channels x components. */
  private readonly mixing: Matrix;
  /** Kept apart, so that amplifying every component does not touch the matrices. */
  gain = 1;
  /** The most by which the latest update changed the ratio of any two gains. Set it before `noteUpdate`. */
  stretch = 1;
  private conditionLimit = MAX_CONDITION;
  /** Rises to 1 as maintenance falls due. */
  private wear = 0;
  private readonly energy = new Energy();
  private readonly first: Matrix;
  private readonly second: Matrix;
  private readonly third: Matrix;
  private readonly squaredGains: Float64Array;

  constructor(
    private readonly backend: Backend,
    channels: number,
  ) {
    const square = () => zeros(channels, channels);
    [this.unmixing, this.mixing, this.first, this.second, this.third] = Array.from({ length: 5 }, square);
    this.squaredGains = new Float64Array(channels);
  }

  set(unmixing: Matrix, mixing: Matrix): void {
    copy(unmixing, this.unmixing);
    copy(mixing, this.mixing);
    this.gain = 1;
    this.conditionLimit = Math.max(MAX_CONDITION, 10 * Math.sqrt(sumOfSquares(unmixing) * sumOfSquares(mixing)));
  }

  get components(): number {
    return this.unmixing.rows;
  }

  read(unmixing: Matrix, mixing: Matrix): void {
    const { gain } = this;
    const shrink = 1 / gain;
    const { rows, columns, data } = this.unmixing;
    const toUnmixing = reshape(unmixing, rows, columns).data;
    const toMixing = reshape(mixing, columns, rows).data;
    const fromMixing = this.mixing.data;
    for (let i = 0; i < rows * columns; i++) {
      toUnmixing[i] = gain * data[i];
      toMixing[i] = shrink * fromMixing[i];
    }
  }

  unmix(values: Samples, samples: number, sources: Samples): void {
    const { gain, unmixing } = this;
    this.backend.transform(unmixing, values, samples, sources);
    for (let i = 0; i < samples * unmixing.rows; i++) sources[i] *= gain;
  }

  /** Moves the gain into the matrices. */
  applyGain(): void {
    this.read(this.unmixing, this.mixing);
    this.gain = 1;
  }

  /**
   * B <- T B, where T acts as `map` within the span of the orthonormal rows Q of `basis` and leaves the rest alone:
   * T = I + Q^T (map - I) Q. The cost grows with the size of the basis. Overwrites `map` and `inverseMap`.
   */
  apply(basis: Matrix, map: Matrix, inverseMap: Matrix): void {
    const { backend, unmixing, mixing, first, second } = this;
    backend.multiply(addToDiagonal(map, -1), backend.multiply(basis, unmixing, first), second);
    backend.accumulate(unmixing, 1, basis, second, 1);
    backend.multiply(addToDiagonal(inverseMap, -1), backend.multiply(basis, mixing, first, 'abT'), second, 'aTb');
    backend.accumulate(mixing, 1, second, basis, 1);
  }

  noteUpdate(): void {
    this.wear += 1 / UPDATES_PER_MAINTENANCE + Math.log(this.stretch) / STRETCH_PER_MAINTENANCE;
    if (this.wear >= 1 || this.gain > MAX_PENDING_GAIN) this.maintain();
  }

  /** Undoes what many small updates pile up: gain along silent directions, and rounding errors in B A = I. */
  private maintain(): void {
    const { backend, unmixing, mixing, first, second, energy } = this;
    this.wear = 0;
    this.applyGain();
    if (energy.of(unmixing).value * energy.of(mixing).value > this.conditionLimit ** 2) this.limitGains();
    // One Newton step, A <- A (2 I - B A).
    addToDiagonal(scale(backend.multiply(unmixing, mixing, first), -1), 2);
    copy(backend.multiply(mixing, first, second), mixing);
  }

  /** Whitening raises the gain along a direction with no signal without end. This holds it at the limit. */
  private limitGains(): void {
    const { backend, unmixing, squaredGains } = this;
    const size = unmixing.rows;
    const directions = this.third;
    backend.symmetricEigen(backend.multiply(unmixing, unmixing, this.first, 'abT'), squaredGains, directions);
    // The mixing's norm is about the inverse of the weakest gain, and unlike that eigenvalue it keeps its digits.
    const ceiling = this.conditionLimit / Math.sqrt(sumOfSquares(this.mixing));
    let count = 0;
    while (count < size && squaredGains[count] > ceiling ** 2) count++;
    if (count === 0) return;
    const map = zeros(count, count);
    const inverseMap = zeros(count, count);
    for (let i = 0; i < count; i++) {
      map.data[i * count + i] = ceiling / Math.sqrt(squaredGains[i]);
      inverseMap.data[i * count + i] = Math.sqrt(squaredGains[i]) / ceiling;
    }
    this.apply(reshape(directions, count, size), map, inverseMap);
  }
}
