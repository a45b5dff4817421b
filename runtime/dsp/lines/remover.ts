import { isFound, type LineChange, LineFinder } from './finder.js';
import { NOTCH_WIDTH_HZ } from './notch.js';
import { type Band, EEG_BAND_TOP_HZ } from './rules.js';
import { LOBE_HZ } from './window.js';

export interface LineOptions {
  /** What the user is measuring. A single frequency is a band of no width. */
  spared: readonly Band[];
  changed(change: LineChange): void;
}

/** Whether a stream has any frequencies above the EEG band, where alone a line can be told from brain. */
export const canHoldLines = (rateHz: number): boolean => rateHz / 2 > EEG_BAND_TOP_HZ + LOBE_HZ;

/**
 * Finds steady lines and notches them, sample by sample, so any chunking gives the same output. While there is no line
 * it only listens. Each channel is examined once a round, and they take turns, so that no block bears the whole cost.
 */
export class LineRemover {
  private readonly finder: LineFinder;
  /** The last window of every channel, sample-major, as it was before the notches. */
  private readonly ring: Float32Array;
  /** For each channel, the count of samples at which its window is first free of a break. */
  private readonly wholeAt: Float64Array;
  private readonly windowSamples: number;
  private readonly roundSamples: number;
  private samples = 0;
  private at = 0;
  private roundPosition = 0;
  private nextChannel = 0;
  private hasExamined = false;
  private isResting = false;

  /** `isMains` tells the frequencies that are the mains notch's to take out or to leave. */
  constructor(
    private readonly channels: number,
    rateHz: number,
    { spared, changed }: LineOptions,
    isMains: (hz: number, marginHz: number) => boolean,
  ) {
    // A notch beside a spared frequency would take some of it.
    const isSpared = (hz: number) => isMains(hz, NOTCH_WIDTH_HZ) || isWithin(spared, hz, NOTCH_WIDTH_HZ);
    this.finder = new LineFinder(channels, rateHz, { isSpared, changed });
    this.windowSamples = this.finder.window.values.length;
    this.roundSamples = Math.ceil(this.windowSamples / 2);
    this.ring = new Float32Array(this.windowSamples * channels);
    this.wholeAt = new Float64Array(channels).fill(this.windowSamples);
  }

  get counts(): Readonly<LineFinder['counts']> {
    return this.finder.counts;
  }

  /** Filters one finite sample of every channel in place. */
  step(sample: Float64Array): void {
    const { ring, channels, at } = this;
    const { lines, counts } = this.finder;
    for (let c = 0; c < channels; c++) ring[at + c] = sample[c];
    this.at = at + channels === ring.length ? 0 : at + channels;
    this.samples++;
    if (counts.lines > 0) for (let i = 0; i < lines.length; i++) if (isFound(lines[i])) lines[i].notch.step(sample);
    this.takeTurns();
  }

  /** Turns wanted outputs into the inputs that give them, in place. */
  inputsFor(outputs: Float64Array): void {
    const { lines, counts } = this.finder;
    if (counts.lines === 0) return;
    for (let i = lines.length - 1; i >= 0; i--) if (isFound(lines[i])) lines[i].notch.inputsFor(outputs);
  }

  /** The channel's signal breaks off here. Its lines are expected back, at another phase. */
  reset(channel: number): void {
    const { lines } = this.finder;
    this.wholeAt[channel] = this.samples + this.windowSamples;
    for (let i = 0; i < lines.length; i++) lines[i].notch.reset(channel);
  }

  private takeTurns(): void {
    this.roundPosition++;
    while ((this.nextChannel + 1) * this.roundSamples <= this.roundPosition * this.channels) {
      this.examine(this.nextChannel++);
    }
    if (this.roundPosition < this.roundSamples) return;
    // A round in which nothing could be examined is no sign that a line has stopped.
    if (this.hasExamined) this.finder.endRound();
    this.roundPosition = this.nextChannel = 0;
    // With nothing to follow, windows need not overlap, which halves the cost.
    this.isResting = !this.isResting && this.finder.isIdle;
    this.hasExamined = false;
  }

  private examine(channel: number): void {
    if (this.isResting || this.samples < this.wholeAt[channel]) return;
    const { ring, channels } = this;
    const { values } = this.finder.window;
    let t = 0;
    for (let i = this.at + channel; i < ring.length; i += channels) values[t++] = ring[i];
    for (let i = channel; i < this.at; i += channels) values[t++] = ring[i];
    this.finder.examine(channel);
    this.hasExamined = true;
  }
}

function isWithin(bands: readonly Band[], hz: number, marginHz: number): boolean {
  for (let i = 0; i < bands.length; i++) if (hz > bands[i][0] - marginHz && hz < bands[i][1] + marginHz) return true;
  return false;
}
