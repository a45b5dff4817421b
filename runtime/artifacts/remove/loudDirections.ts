import type { Backend } from '../../backend/backend.js';
import { colouringOf } from '../../linalg/dense.js';
import { addToDiagonal, copy, dotRuns, identity, type Matrix, reshape, transpose, zeros } from '../../linalg/matrix.js';
import { type BlockShape, keptShare } from './stage.js';

/** Cost: a burst on a dense cap has more sources than this, but little power in the others. */
const MOST_DIRECTIONS = 16;
/** Numerical: keeps the directions apart where the signal has fewer. */
const RIDGE = 1e-6;
/** Tuned: the time over which the usual covariance is learnt. */
const USUAL_SECONDS = 20;

/** Follows the directions in which a burst stands out most from the background, by subspace iteration. */
export class LoudDirections {
  /** A row for each direction, the loudest first: the spatial filter that gives its time series. */
  readonly filters: Matrix;
  /** For each direction, its power over what it has between bursts. */
  readonly overUsual: Float64Array;
  private readonly powers: Float64Array;
  /** The covariance of the channels between bursts. */
  private readonly usual: Matrix;
  private readonly resting: Matrix;
  private usualWeight = 0;
  private readonly maps: Matrix;
  private readonly whitening: Matrix;
  private readonly colouring: Matrix;
  /** Orthonormal rows, where the background is white. */
  private readonly directions: Matrix;
  private readonly recent: Matrix;
  private readonly moments: Matrix;
  private readonly basis: Matrix;
  private readonly image: Matrix;
  private readonly small: Matrix;
  private readonly rotation: Matrix;
  private readonly scratch: Float32Array;
  private weight = 0;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
    private readonly memorySeconds: number,
  ) {
    const { channels, blockSamples } = shape;
    const count = Math.min(channels, MOST_DIRECTIONS);
    [this.whitening, this.colouring, this.recent, this.moments] = [0, 0, 0, 0].map(() => identity(channels));
    [this.filters, this.maps, this.directions, this.basis, this.image] = [0, 0, 0, 0, 0].map(() =>
      identity(count, channels),
    );
    [this.small, this.rotation] = [zeros(count, count), zeros(count, count)];
    this.powers = new Float64Array(count);
    this.overUsual = new Float64Array(count);
    this.usual = zeros(channels, channels);
    this.resting = zeros(blockSamples, channels);
    this.scratch = new Float32Array(blockSamples * channels);
  }

  adopt(whitening: Matrix): void {
    copy(whitening, this.whitening);
    copy(colouringOf(whitening), this.colouring);
    this.weight = 0;
  }

  /** Takes a block without a burst. */
  rest(block: Float32Array, samples: number): void {
    const { channels, rateHz } = this.shape;
    const rows = reshape(this.resting, samples, channels);
    for (let i = 0; i < samples * channels; i++) rows.data[i] = block[i];
    this.weight = 0;
    this.usualWeight = this.usualWeight * keptShare(samples, USUAL_SECONDS, rateHz) + samples;
    this.backend.accumulate(this.usual, 1 - samples / this.usualWeight, rows, rows, 1 / this.usualWeight);
  }

  /** Takes a block of a burst. */
  follow(block: Float32Array, samples: number): void {
    const { backend, recent, moments, directions, basis, image, scratch } = this;
    const { channels, rateHz } = this.shape;
    const isFirst = this.weight === 0;
    this.weight = this.weight * keptShare(samples, this.memorySeconds, rateHz) + samples;
    const share = samples / this.weight;
    backend.transform(this.whitening, block, samples, scratch);
    backend.covariance({ values: scratch, channels, samples }, moments);
    for (let i = 0; i < channels * channels; i++) recent.data[i] += share * (moments.data[i] - recent.data[i]);
    let total = Number.EPSILON;
    for (let c = 0; c < channels; c++) total += recent.data[c * (channels + 1)];
    addToDiagonal(recent, share * RIDGE * total);

    // Cosines over the channels are orthogonal, and blind to none.
    for (let i = 0; isFirst && i < directions.data.length; i++) {
      directions.data[i] = Math.cos((Math.PI * Math.floor(i / channels) * ((i % channels) + 0.5)) / channels);
    }
    backend.orthonormalise(backend.multiply(directions, recent, basis));
    backend.multiply(backend.multiply(basis, recent, image), basis, this.small, 'abT');
    backend.symmetricEigen(this.small, this.powers, this.rotation);
    backend.multiply(this.rotation, basis, directions);
    backend.multiply(directions, this.whitening, this.filters);
    backend.multiply(directions, this.colouring, this.maps);
    backend.multiply(this.filters, this.usual, image);
    for (let k = 0; k < image.rows; k++) {
      this.overUsual[k] =
        this.powers[k] / dotRuns(image.data, this.filters.data, channels, k * channels, k * channels) || 0;
    }
  }

  /** The size of one direction's part of the burst, over all electrodes together. */
  rmsUv(direction: number): number {
    const { data, columns } = this.maps;
    return Math.sqrt(this.powers[direction] * dotRuns(data, data, columns, direction * columns, direction * columns));
  }

  /** Takes interleaved time series, one for each direction, out of the block. */
  subtract(courses: Float32Array, block: Float32Array, samples: number): void {
    const { scratch } = this;
    this.backend.transform(transpose(this.maps, this.image), courses, samples, scratch);
    for (let i = 0; i < samples * this.shape.channels; i++) block[i] -= scratch[i];
  }
}
