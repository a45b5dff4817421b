import { butterworth } from '../../dsp/biquad.js';
import { BandLevels } from '../bandLevels.js';
import type { BlockShape } from '../remove/stage.js';
import { WAKING_UV } from '../usual.js';

/** Physiology: seizures and discharges have most of their power below this, and muscle has little. */
const BELOW_HZ = 20;
/** Tuned: large is this many times the channel's usual size, or a waking EEG's if that is less, and at least this much. */
const LARGE = { overUsual: 4, rmsUv: 50, seconds: 0.25 };
/** Tuned: a stretch is over after this much calm, and is told only if it was large for this long. */
const CALM_SECONDS = 2;
const LEAST_SECONDS = 1;
/** Tuned: a longer stretch is told in pieces, so that it is known while it lasts. */
const LONGEST_SECONDS = 30;

export interface Stretch {
  sample: number;
  samples: number;
  channels: number[];
  peakUv: number;
}

/** Finds the stretches in which large activity is still in the cleaned signal. */
export class ReviewMarker {
  /** Whether the last block held large activity. */
  isLarge = false;
  private readonly levels: BandLevels;
  private readonly involved: Uint8Array;
  private first = 0;
  private end = 0;
  private largeSamples = 0;
  private peakUv = 0;
  private isContinuing = false;

  constructor(
    private readonly shape: BlockShape,
    private readonly tell: (stretch: Stretch) => void,
  ) {
    this.levels = new BandLevels(shape, butterworth('low', 4, BELOW_HZ, shape.rateHz), LARGE.seconds, WAKING_UV);
    this.involved = new Uint8Array(shape.channels);
  }

  /** Takes a cleaned block, of which `sample` is the first. */
  watch(block: Float32Array, samples: number, sample: number, usable: Uint8Array): void {
    const { rmsUv, usualUv } = this.levels;
    const { channels, rateHz } = this.shape;
    this.levels.follow(block, samples);
    if (sample - this.end > CALM_SECONDS * rateHz) this.close();
    this.isLarge = false;
    for (let c = 0; c < channels; c++) {
      if (!usable[c] || rmsUv[c] < Math.max(LARGE.rmsUv, LARGE.overUsual * Math.min(usualUv[c], WAKING_UV))) continue;
      this.isLarge = true;
      this.involved[c] = 1;
      for (let t = 0; t < samples; t++) this.peakUv = Math.max(this.peakUv, Math.abs(block[t * channels + c]));
    }
    if (!this.isLarge) return;
    // The level lags behind the signal.
    if (this.largeSamples === 0) this.first = Math.max(this.end, sample - Math.round(LARGE.seconds * rateHz));
    this.largeSamples += samples;
    this.end = sample + samples;
    if (this.end - this.first < (LONGEST_SECONDS - CALM_SECONDS) * rateHz) return;
    this.close();
    this.isContinuing = true;
  }

  /** Ends the stretch that is open, if one is. */
  close(): void {
    const { first, end, largeSamples, involved, peakUv } = this;
    const isWorthTelling = largeSamples > (this.isContinuing ? 0 : LEAST_SECONDS * this.shape.rateHz);
    if (isWorthTelling)
      this.tell({
        sample: first,
        samples: end - first,
        channels: [...involved.keys()].filter((c) => involved[c]),
        peakUv,
      });
    this.largeSamples = this.peakUv = 0;
    this.isContinuing = false;
    involved.fill(0);
  }
}
