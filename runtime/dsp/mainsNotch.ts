import { Cascade, resonator } from './biquad.js';
import { MAINS_CANDIDATES_HZ, MainsDetector } from './mainsDetector.js';

export type MainsSetting = 'auto' | 'off' | 50 | 60;

/**
 * Wide enough for a grid and a device clock that are each a little off; 3-35 Hz stays within 0.1 dB. Dry electrodes pick
 * up so much that what one notch leaves of a line 0.1 Hz off can match alpha, so the fundamental has a second.
 */
const STAGES = [
  { harmonic: 1, widthHz: 4 },
  { harmonic: 1, widthHz: 2 },
  { harmonic: 2, widthHz: 4 },
  { harmonic: 3, widthHz: 4 },
];
const FADE_SECONDS = 0.5;
/** A grid's frequency is nearly always within this share of its nominal one. */
const GRID_TOLERANCE = 0.004;
const HIGHEST_HARMONIC = Math.max(...STAGES.map(({ harmonic }) => harmonic));

interface Notch {
  mainsHz: number;
  centreHz: number;
  /** Whether it runs before the mains is known. */
  isFirst: boolean;
  line: Cascade;
  /** How much of the present sample the resonator passes at once. */
  feedthrough: number;
  /** 0 is off and 1 is a full notch; it moves gradually, so that the output has no step. */
  depth: number;
}

/** Notches mains and its harmonics. In `auto`, both 50 and 60 Hz are notched until one of them is found. */
export class MainsNotch {
  private readonly notches: Notch[];
  private readonly detector: MainsDetector | undefined;
  private readonly fadePerSample: number;

  constructor(
    private readonly channels: number,
    private readonly rateHz: number,
    private readonly setting: MainsSetting,
  ) {
    this.detector = setting === 'auto' ? new MainsDetector(channels, rateHz) : undefined;
    this.fadePerSample = 1 / (FADE_SECONDS * rateHz);
    this.notches = MAINS_CANDIDATES_HZ.filter((hz) => setting === 'auto' || setting === hz).flatMap((mainsHz) =>
      STAGES.filter(({ harmonic }) => harmonic * mainsHz + STAGES[0].widthHz / 2 < rateHz / 2).map((stage, index) => {
        const section = resonator(stage.harmonic * mainsHz, stage.widthHz, rateHz);
        return {
          mainsHz,
          centreHz: stage.harmonic * mainsHz,
          isFirst: index === 0,
          line: new Cascade([section], channels),
          feedthrough: section.b0,
          depth: 0,
        };
      }),
    );
    for (const notch of this.notches) notch.depth = Number(this.wanted(notch));
  }

  /** The mains frequency, as set or as found so far. */
  get mainsHz(): number | undefined {
    return typeof this.setting === 'number' ? this.setting : this.detector?.foundHz;
  }

  /**
   * Whether a frequency is this notch's affair: one that it is notching or, when it is off, one within `marginHz` of
   * any mains or harmonic, which the user wants left in.
   */
  owns(hz: number, marginHz: number): boolean {
    const { notches, rateHz } = this;
    for (let n = 0; n < notches.length; n++) {
      const { centreHz } = notches[n];
      if (this.wanted(notches[n]) && Math.abs(hz - centreHz) <= GRID_TOLERANCE * centreHz) return true;
    }
    if (this.setting !== 'off') return false;
    for (let m = 0; m < MAINS_CANDIDATES_HZ.length; m++) {
      const mainsHz = MAINS_CANDIDATES_HZ[m];
      // The lowest harmonics are strong enough to pass an amplifier's anti-aliasing filter, and fold back.
      const lastHz = Math.max(HIGHEST_HARMONIC * mainsHz, hz + mainsHz / 2);
      for (let harmonicHz = mainsHz; harmonicHz <= lastHz; harmonicHz += mainsHz) {
        const foldedHz = Math.abs(harmonicHz - rateHz * Math.round(harmonicHz / rateHz));
        if (Math.abs(hz - foldedHz) <= GRID_TOLERANCE * harmonicHz + marginHz) return true;
      }
    }
    return false;
  }

  /** Filters one sample of every channel in place. */
  step(sample: Float64Array): void {
    this.detector?.step(sample);
    for (let n = 0; n < this.notches.length; n++) {
      const notch = this.notches[n];
      const change = this.fadePerSample * (this.wanted(notch) ? 1 : -1);
      notch.depth = Math.max(0, Math.min(1, notch.depth + change));
      if (notch.depth > 0) notch.line.subtract(sample, notch.depth);
    }
  }

  /**
   * Turns wanted outputs into the inputs that give them, in place. Asked for the last output again, it continues the
   * mains in phase, so the notch does not ring after a missing sample.
   */
  inputsFor(outputs: Float64Array): void {
    for (let n = this.notches.length - 1; n >= 0; n--) {
      const { line, depth, feedthrough } = this.notches[n];
      if (depth === 0) continue;
      const scale = 1 / (1 - depth * feedthrough);
      for (let c = 0; c < this.channels; c++) outputs[c] = (outputs[c] + depth * line.pending(c)) * scale;
    }
  }

  reset(channel: number): void {
    for (const { line } of this.notches) line.reset(channel);
  }

  private wanted({ mainsHz, isFirst }: Notch): boolean {
    const knownHz = this.mainsHz;
    return knownHz === undefined ? isFirst : knownHz === mainsHz;
  }
}
