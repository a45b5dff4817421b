import type { ReferenceKind } from '../../artifacts/evidence/references.js';
import { UsageError } from '../../util/errors.js';
import { MOST_BLOCK_SAMPLES } from '../layout.js';
import type { RefitJob, RefitSetup } from './refit.js';
import { Reservoir } from './reservoir.js';
import { RingBuffer } from './ringBuffer.js';

/** Room for the stream to go on while the worker copies a window. */
const SLACK_SECONDS = 10;
/** The ring, and the worker's two copies of it. */
const COPIES = 3;
const MAX_WINDOW_BYTES = 512 * 2 ** 20;
/** A channel that has come back is fitted again once this share of the window is its own signal. */
const LEAST_OWN_SHARE = 0.25;
/** Tuned: large activity is noticed, and has died away, within this time. */
const MARGIN_SECONDS = 0.5;

/** The latest signal that is fit to learn from, and a sample of all since the cap last moved, in memory that the refit worker shares. */
export class FitWindow {
  readonly reservoir: Reservoir;
  private readonly eeg: RingBuffer;
  private readonly references: RingBuffer | undefined;
  private readonly longestSamples: number;
  /** For each channel, about how many samples of the window are estimates. */
  private readonly estimated: Float64Array;
  private readonly delayed: Float32Array;
  /** Since the last block that was not fit to be remembered. */
  private usualSamples = 0;
  private earliest = 0;

  constructor(
    channels: number,
    private readonly referenceKinds: ReferenceKind[],
    private readonly rateHz: number,
    windowSeconds: number,
  ) {
    this.longestSamples = Math.round(windowSeconds * rateHz);
    const capacity = this.longestSamples + Math.round(SLACK_SECONDS * rateHz);
    const bytes = COPIES * capacity * (channels + referenceKinds.length) * Float32Array.BYTES_PER_ELEMENT;
    if (bytes > MAX_WINDOW_BYTES) {
      throw new UsageError(
        `ica.windowSeconds: ${windowSeconds} s of ${channels} channels at ${rateHz} Hz need ` +
          `${Math.ceil(bytes / 2 ** 20)} MB, and the limit is ${MAX_WINDOW_BYTES / 2 ** 20} MB; shorten the window`,
      );
    }
    this.eeg = RingBuffer.create(channels, capacity);
    this.references = referenceKinds.length > 0 ? RingBuffer.create(referenceKinds.length, capacity) : undefined;
    this.reservoir = new Reservoir(channels, rateHz);
    this.delayed = new Float32Array(MOST_BLOCK_SAMPLES * channels);
    this.estimated = new Float64Array(channels);
  }

  get memory(): Pick<RefitSetup, 'eeg' | 'references' | 'reservoir'> {
    const references = this.references && { ring: this.references.memory, kinds: this.referenceKinds };
    return { eeg: this.eeg.memory, references, reservoir: this.reservoir.memory };
  }

  /** All that has ever entered. */
  get totalSeconds(): number {
    return this.eeg.written / this.rateHz;
  }

  get seconds(): number {
    return this.samples / this.rateHz;
  }

  get isFull(): boolean {
    return this.samples === this.longestSamples;
  }

  private get samples(): number {
    return Math.min(this.eeg.written - this.earliest, this.longestSamples);
  }

  append(eeg: Float32Array, references: Float32Array, samples: number, usable: Uint8Array): void {
    const { estimated } = this;
    this.eeg.write(eeg, samples);
    this.references?.write(references, samples);
    const held = this.samples;
    const leaving = held === this.longestSamples ? samples : 0;
    for (let c = 0; c < estimated.length; c++) {
      estimated[c] = Math.max(0, Math.min(held, estimated[c] + (usable[c] ? -leaving : samples)));
    }
  }

  /** Follows `append`. The reservoir gets each sample late, once it is known that nothing unusual lay on either side of it. */
  remember(samples: number, isUsual: boolean): void {
    const margin = Math.round(MARGIN_SECONDS * this.rateHz);
    this.usualSamples = isUsual ? this.usualSamples + samples : 0;
    if (this.usualSamples < 2 * margin + samples) return;
    this.eeg.readBack(margin + samples, samples, this.delayed);
    this.reservoir.offer(this.delayed, samples);
  }

  /** Keeps only the latest seconds, and lets go of the reservoir. The window then grows again. */
  shorten(seconds: number): void {
    this.reservoir.clear();
    this.earliest = this.eeg.written - Math.min(this.samples, Math.round(seconds * this.rateHz));
  }

  range(usable: Uint8Array): Pick<RefitJob, 'first' | 'samples' | 'included' | 'remembered' | 'rememberedSeconds'> {
    const { samples } = this;
    const included = usable.map((isUsable, c) =>
      Number(isUsable && this.estimated[c] <= (1 - LEAST_OWN_SHARE) * samples),
    );
    const { samples: remembered, seconds: rememberedSeconds } = this.reservoir;
    return { first: this.eeg.written - samples, samples, included, remembered, rememberedSeconds };
  }
}
