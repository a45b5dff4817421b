import type { Backend } from '../../backend/backend.js';
import { ramp } from '../../dsp/statistics.js';
import type { Matrix } from '../../linalg/matrix.js';
import { BandLevels } from '../bandLevels.js';
import { WAKING_UV } from '../usual.js';
import { LoudDirections } from './loudDirections.js';
import type { BlockShape } from './stage.js';

/** Tuned: a burst begins and ends at these multiples of a channel's usual power, measured over about this time. */
const BURST = { overUsual: 12, endOverUsual: 4, seconds: 0.12 };
/** Tuned: a direction is left alone up to the first of these multiples of its usual power, and shrunk in full from the second. */
const LOUD = [2, 6];

/**
 * Shrinks whatever is far larger than usual, with no regard for what made it: a Wiener gain in each loud direction.
 * It takes out jolts, and seizures too.
 */
export class BurstSuppressor {
  private readonly levels: BandLevels;
  private readonly loud: LoudDirections;
  private readonly courses: Float32Array;
  private isBurst = false;
  private hasModel = false;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
  ) {
    this.levels = new BandLevels(shape, [], BURST.seconds, WAKING_UV);
    this.loud = new LoudDirections(backend, shape, BURST.seconds);
    this.courses = new Float32Array(shape.blockSamples * this.loud.filters.rows);
  }

  adopt(whitening: Matrix): void {
    this.loud.adopt(whitening);
    this.hasModel = true;
  }

  /** Cleans the block in place, and returns whether it changed it. */
  process(block: Float32Array, samples: number): boolean {
    const { backend, loud, courses, levels } = this;
    const { channels } = this.shape;
    levels.follow(block, samples);
    let largest = 0;
    for (let c = 0; c < channels; c++) largest = Math.max(largest, (levels.rmsUv[c] / levels.usualUv[c]) ** 2);
    this.isBurst = largest > (this.isBurst ? BURST.endOverUsual : BURST.overUsual);
    if (!this.isBurst) loud.rest(block, samples);
    if (!this.isBurst || !this.hasModel) return false;
    loud.follow(block, samples);
    const { filters, overUsual } = loud;
    const count = filters.rows;
    backend.transform(filters, block, samples, courses);
    for (let k = 0; k < count; k++) {
      const gain = ramp(overUsual[k], LOUD[0], LOUD[1]) * (1 - 1 / Math.max(overUsual[k], 1));
      for (let t = 0; t < samples; t++) courses[t * count + k] *= gain;
    }
    loud.subtract(courses, block, samples);
    return true;
  }
}
