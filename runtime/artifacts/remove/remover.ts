import type { Backend } from '../../backend/backend.js';
import type { ComponentLabel } from '../../types/messages.js';
import type { ArtifactLabel } from '../kinds.js';
import type { Heartbeat } from '../learn/heart.js';
import type { RemovalModel } from '../learn/removalModel.js';
import { BurstSuppressor } from './bursts.js';
import { HeartRemover } from './heartbeat.js';
import { MuscleRemover } from './muscle.js';
import type { BlockShape } from './stage.js';
import { TopographyRemover } from './topographies.js';

/** Takes the chosen kinds of artifact out of each block, the sharpest first. Until it has a model it only watches. */
export class Remover {
  private readonly heart: HeartRemover;
  private readonly muscle: MuscleRemover | undefined;
  private readonly topographies: TopographyRemover;
  private readonly bursts: BurstSuppressor | undefined;
  /** Undefined until there is a model. */
  private removed: ComponentLabel[] | undefined;

  constructor(
    backend: Backend,
    shape: BlockShape,
    private readonly chosen: readonly ArtifactLabel[],
    suppressBursts: boolean,
  ) {
    this.heart = new HeartRemover(backend, shape);
    if (chosen.includes('muscle') && MuscleRemover.canRunAt(shape.rateHz))
      this.muscle = new MuscleRemover(backend, shape);
    this.topographies = new TopographyRemover(backend, shape, chosen);
    if (suppressBursts) this.bursts = new BurstSuppressor(backend, shape);
  }

  get isSurprised(): boolean {
    return this.topographies.isSurprised;
  }

  adopt(model: RemovalModel, heart: Heartbeat | undefined): void {
    this.heart.adopt(this.chosen.includes('heart') ? heart : undefined);
    this.topographies.adopt(model);
    this.muscle?.adopt(model.whitening);
    this.bursts?.adopt(model.whitening);
    const known = [...model.artifacts.map(({ label }) => label), heart && 'heart', this.muscle && 'muscle'];
    this.removed = this.chosen.filter((label) => known.includes(label));
  }

  /** Whether that kind is taken out when it occurs. */
  removes(label: ComponentLabel): boolean {
    return this.removed?.includes(label) ?? false;
  }

  /** Cleans the block in place, and returns whether an event is being taken out. A heartbeat is none. */
  process(block: Float32Array, samples: number): boolean {
    this.heart.process(block, samples);
    const hasMuscle = this.muscle?.process(block, samples) ?? false;
    this.topographies.process(block, samples);
    const hasBurst = this.bursts?.process(block, samples) ?? false;
    return hasMuscle || this.topographies.hasEvent || hasBurst;
  }
}
