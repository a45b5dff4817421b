import type { Backend, Samples } from '../../backend/backend.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';
import { type Whitening, whiteningFor } from '../prepare/whitening.js';

const SAMPLES_PER_CHANNEL = 32;

/** ORICA only turns and stretches the directions that it starts with. This picks the strongest from the first samples. */
export class SubspacePrimer {
  private readonly covariance: Matrix;
  private readonly block: Matrix;
  private samples = 0;

  constructor(
    private readonly backend: Backend,
    private readonly channels: number,
    private readonly components: number,
  ) {
    this.covariance = zeros(channels, channels);
    this.block = zeros(channels, channels);
  }

  /** Returns their whitening once there have been enough samples. A signal of lower rank gets fewer components. */
  add(values: Samples, samples: number): Whitening | undefined {
    const { backend, channels, components, covariance, block } = this;
    backend.covariance({ values, channels, samples }, block);
    this.samples += samples;
    const share = samples / this.samples;
    for (let i = 0; i < channels * channels; i++) covariance.data[i] += share * (block.data[i] - covariance.data[i]);
    if (this.samples < SAMPLES_PER_CHANNEL * channels) return undefined;
    return whiteningFor(covariance, new Array<number>(channels).fill(0), backend, { components });
  }
}
