import { Line } from './line.js';
import { EEG_BAND_TOP_HZ, isHarmonic, LARGEST_RESPONSE_UV, SAME_LINE_HZ } from './rules.js';
import { LineWindow, LOBE_HZ } from './window.js';

/** Lines that are held at once, found or suspected. */
export const MAX_LINES = 16;
/** Only so many new peaks of a window are examined, the largest first, which bounds the cost of a comb. */
const MAX_NEW_PEAKS = 8;
/** Tuned: a line that no channel has shown for this many rounds, of a second each, is gone. */
const ROUNDS_TO_LOSE = 3;

export interface LineChange {
  state: 'found' | 'gone';
  hz: number;
}

export interface LineFinderHost {
  /** Whether a frequency is to be left alone, whatever is found there. */
  isSpared(hz: number): boolean;
  changed(change: LineChange): void;
}

/** Keeps the list of lines up to date, from one channel's window at a time. */
export class LineFinder {
  readonly window: LineWindow;
  readonly lines: readonly Line[];
  /** Lines that are being taken out now, all that ever were, and peaks for which there was no room. */
  readonly counts = { lines: 0, linesFound: 0, linePeaksDropped: 0 };
  /** By bin, the density of each peak that is still to be examined, and otherwise 0. */
  private readonly peaks: Float64Array;
  private readonly firstBin: number;

  constructor(
    channels: number,
    rateHz: number,
    private readonly host: LineFinderHost,
  ) {
    this.window = new LineWindow(rateHz);
    this.lines = Array.from({ length: MAX_LINES }, () => new Line(channels, rateHz));
    this.peaks = new Float64Array(this.window.spectrum.bins);
    this.firstBin = Math.floor(EEG_BAND_TOP_HZ / this.window.spectrum.binHz);
  }

  /** Whether no line is found or suspected. */
  get isIdle(): boolean {
    return this.lines.every(isUnused);
  }

  /** Examines a channel whose samples have been put in `window`. */
  examine(channel: number): void {
    const { window, lines } = this;
    window.analyse();
    let peaks = this.markPeaks();
    for (let i = 0; i < lines.length; i++) {
      const line = lines[i];
      if (isUnused(line)) continue;
      const wasFound = isFound(line);
      if (line.observe(window, channel)) this.unmarkAround(line.hz);
      // Two readings of lines that are too close to tell apart can settle on one frequency.
      if (isFound(line) && this.isHeld(line.hz, line)) this.drop(line, wasFound);
      else if (isFound(line) && !wasFound) this.announce('found', line);
    }
    for (peaks = Math.min(peaks, MAX_NEW_PEAKS); peaks > 0; peaks--) this.examineLargestPeak(channel);
  }

  /** Every channel has had its turn. */
  endRound(): void {
    for (let i = 0; i < this.lines.length; i++) {
      const line = this.lines[i];
      if (isUnused(line)) continue;
      if (line.roundsUnseen++ >= ROUNDS_TO_LOSE || this.host.isSpared(line.hz)) this.drop(line, isFound(line));
    }
  }

  /** Marks the peaks that are narrow, and too large for a brain. Returns how many there are. */
  private markPeaks(): number {
    const { window, peaks } = this;
    const { spectrum } = window;
    // A sine's power lies within one lobe, so no bin that is lower than this can be the top of a large one.
    const leastDensity = LARGEST_RESPONSE_UV ** 2 / 2 / (2 * LOBE_HZ);
    let count = 0;
    for (let bin = this.firstBin; bin < peaks.length; bin++) {
      peaks[bin] = 0;
      const density = spectrum.density(bin);
      if (density < leastDensity || density <= spectrum.density(bin - 1)) continue;
      if (bin + 1 < peaks.length && density < spectrum.density(bin + 1)) continue;
      const hz = bin * spectrum.binHz;
      if (window.amplitudeUv(hz) < LARGEST_RESPONSE_UV || !window.isNarrow(hz) || this.host.isSpared(hz)) continue;
      peaks[bin] = density;
      count++;
    }
    return count;
  }

  private unmarkAround(hz: number): void {
    const { binHz } = this.window.spectrum;
    this.peaks.fill(0, Math.ceil((hz - LOBE_HZ) / binHz), Math.floor((hz + LOBE_HZ) / binHz) + 1);
  }

  private examineLargestPeak(channel: number): void {
    const { window, peaks, lines } = this;
    let top = this.firstBin;
    for (let bin = top; bin < peaks.length; bin++) if (peaks[bin] > peaks[top]) top = bin;
    if (peaks[top] === 0) return;
    peaks[top] = 0;
    const peakHz = top * window.spectrum.binHz;
    const hz = window.frequencyHz(peakHz);
    // A side lobe gives the frequency of the line that it belongs to.
    if (!(Math.abs(hz - peakHz) < LOBE_HZ) || hz <= EEG_BAND_TOP_HZ || this.host.isSpared(hz)) return;
    if (this.isHeld(hz) || isHarmonic(window, hz)) return;
    const unused = lines.find(isUnused);
    if (unused) unused.suspect(hz, channel, window.amplitudeUv(hz));
    else this.counts.linePeaksDropped++;
  }

  private isHeld(hz: number, except?: Line): boolean {
    const { lines } = this;
    for (let i = 0; i < lines.length; i++) {
      if (lines[i] !== except && !isUnused(lines[i]) && Math.abs(lines[i].hz - hz) <= SAME_LINE_HZ) return true;
    }
    return false;
  }

  private drop(line: Line, wasAnnounced: boolean): void {
    line.drop();
    if (wasAnnounced) this.announce('gone', line);
  }

  private announce(state: LineChange['state'], { hz }: Line): void {
    this.counts.lines += state === 'found' ? 1 : -1;
    if (state === 'found') this.counts.linesFound++;
    this.host.changed({ state, hz });
  }
}

export const isFound = (line: Line): boolean => line.state === 'found';
const isUnused = (line: Line): boolean => line.state === 'unused';
