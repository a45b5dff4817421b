import { siteName } from '../types/montage.js';
import { UsageError } from '../util/errors.js';

/** `none`, `average`, or the labels whose mean is the reference. */
export type ReferenceSetting = 'none' | 'average' | readonly string[];

/** A channel joins or leaves the reference over this time, so that the others show no step. */
const CHANGE_SECONDS = 0.25;

/** Subtracts the mean of the reference channels, leaving out those that are bad. */
export class Rereference {
  private readonly members: number[];
  private readonly weights: Float64Array;

  constructor(
    setting: Exclude<ReferenceSetting, 'none'>,
    private readonly labels: readonly string[],
    private readonly rateHz: number,
  ) {
    this.members = setting === 'average' ? [...labels.keys()] : setting.map((name) => this.find(name));
    this.weights = new Float64Array(this.members.length).fill(1);
  }

  process(block: Float32Array, samples: number, isGood: (channel: number) => boolean): void {
    const { members, weights } = this;
    const channels = this.labels.length;
    const change = 1 / (CHANGE_SECONDS * this.rateHz);
    // With none of its electrodes left, the reference is the mean of their estimates.
    const hasGood = members.some(isGood);
    for (let at = 0; at < samples * channels; at += channels) {
      let sum = 0;
      let total = 0;
      for (let i = 0; i < members.length; i++) {
        weights[i] = Math.max(0, Math.min(1, weights[i] + (!hasGood || isGood(members[i]) ? change : -change)));
        sum += weights[i] * block[at + members[i]];
        total += weights[i];
      }
      for (let c = 0; c < channels; c++) block[at + c] -= sum / total;
    }
  }

  private find(name: string): number {
    const exact = this.labels.indexOf(name);
    const index = exact >= 0 ? exact : this.labels.findIndex((label) => siteName(label) === siteName(name));
    if (index >= 0) return index;
    throw new UsageError(`reference: there is no EEG channel "${name}"; the channels are ${this.labels.join(', ')}`);
  }
}
