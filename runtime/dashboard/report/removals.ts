import { dot } from '../../linalg/vectors.js';
import type { ComponentLabel, ModelMessage, QualityMessage } from '../../types/messages.js';

/** Of what was taken out, the share that a component's map must explain to give it its label. */
const LEAST_LIKENESS = 0.3;
/** Less than this is what the filters and the fades leave behind. */
const NOTICEABLE_UV = 1;

/**
 * Says what kind of artifact was taken out between two quality messages. The pipeline reports only that it removed
 * something, so this is the label of the artifact component whose map fits the difference best.
 */
export class Removals {
  /** Before less after, for the samples in which something was removed. */
  private readonly differences: Float32Array;
  private rows = 0;

  /** `isRereferenced`: the maps are those before the change of reference, so what all channels share says nothing. */
  constructor(
    private readonly channels: number,
    rateHz: number,
    private readonly isRereferenced: boolean,
  ) {
    this.differences = new Float32Array(Math.ceil(rateHz) * channels);
  }

  add(before: Float32Array, after: Float32Array, samples: number): void {
    const { channels, differences } = this;
    const count = Math.min(samples, differences.length / channels - this.rows);
    for (let i = 0; i < count * channels; i++) differences[this.rows * channels + i] = before[i] - after[i];
    this.rows += count;
  }

  /** Undefined if only electrodes were repaired, or nothing was done. */
  take(model: ModelMessage | undefined, quality: QualityMessage['channels']): ComponentLabel | undefined {
    // On a repaired channel, the difference is mostly the repair.
    const sound = [...quality.keys()].filter((channel) => !quality[channel].repaired);
    const rows = Array.from({ length: this.rows }, (_, t) =>
      this.centred(sound.map((c) => this.differences[t * this.channels + c])),
    );
    this.rows = 0;
    const energy = rows.reduce((sum, row) => sum + dot(row, row), 0);
    if (!model || energy <= NOTICEABLE_UV ** 2 * rows.length) return undefined;
    let best = { label: 'other' as ComponentLabel, likeness: LEAST_LIKENESS };
    model.components.forEach(({ label, removed }, column) => {
      if (label === 'brain' || (label === 'other' && !removed)) return;
      const map = this.centred(sound.map((channel) => model.mixing[channel][column]));
      const likeness = rows.reduce((sum, row) => sum + dot(row, map) ** 2, 0) / dot(map, map) / energy;
      if (likeness > best.likeness) best = { label, likeness };
    });
    return best.label;
  }

  private centred(values: number[]): number[] {
    if (!this.isRereferenced) return values;
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    return values.map((value) => value - mean);
  }
}
