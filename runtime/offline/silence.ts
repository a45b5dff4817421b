/** Notices a channel that went into the pipeline with a signal and came out as nothing but zeros. */
import type { Settings } from '../config/schema/schema.js';
import { listed, printable } from '../files/wording.js';
import type { Block } from '../types/messages.js';
import { siteName } from '../types/montage.js';
import { channelIndices, isBiosignal, isEeg, type StreamInfo } from '../types/samples.js';

/** What a table writes as 0. */
const ZERO_UV = 5e-5;
/** The filters start from rest, so their first values say nothing. */
const MIN_SAMPLES = 16;

export class SilenceCheck {
  /** The channels that have given only zeros so far. */
  private silent: number[];
  private readonly low: Float64Array;
  private readonly high: Float64Array;
  private samples = 0;

  constructor(
    private readonly info: StreamInfo,
    reference: Settings['reference'],
  ) {
    // A channel that is its own reference is zero by the user's choice.
    const own = Array.isArray(reference) && reference.length === 1 ? siteName(reference[0]) : undefined;
    this.silent = channelIndices(info, (channel) => isBiosignal(channel) && siteName(channel.label) !== own);
    this.low = new Float64Array(info.channels.length).fill(Number.POSITIVE_INFINITY);
    this.high = new Float64Array(info.channels.length).fill(Number.NEGATIVE_INFINITY);
  }

  add({ raw, clean, samples }: Block): void {
    const { low, high } = this;
    const width = low.length;
    this.samples += samples;
    for (const c of this.silent) {
      for (let i = c; i < samples * width; i += width) {
        if (raw[i] < low[c]) low[c] = raw[i];
        if (raw[i] > high[c]) high[c] = raw[i];
        if (!(Math.abs(clean[i]) >= ZERO_UV)) continue;
        this.silent = this.silent.filter((other) => other !== c);
        break;
      }
    }
  }

  /** Throws if no EEG is left at all. */
  report(path: string, warn: (message: string) => void): void {
    const { channels } = this.info;
    const erased = this.silent.filter((c) => this.high[c] > this.low[c]).map((c) => channels[c]);
    if (erased.length === 0 || this.samples < MIN_SAMPLES) return;
    const problem =
      `${printable(path)}: ${listed(erased.map(({ label }) => label))} had a signal, but came out as zeros. ` +
      'An electrode at its rail does that, and so does a wrong unit: eegate info shows the values, and --unit gives theirs';
    const isAll = channelIndices(this.info, isEeg).every((c) => this.silent.includes(c));
    if (isAll && erased.some(isEeg)) throw new Error(problem);
    warn(problem);
  }
}
