import { LineNotch } from './notch.js';
import { LARGEST_RESPONSE_UV, SAME_LINE_HZ } from './rules.js';
import type { LineWindow } from './window.js';

/** Tuned: a second lies between the first window and the fourth, so neither chance nor a burst of 2 s fills all four. */
const SIGHTINGS_TO_FIND = 4;
/** A further channel is notched once it has shown the peak so often in a row: the first and third window are apart. */
const SIGHTINGS_TO_NOTCH = 3;
/** Tuned: a line that was found is followed down to this size, so that one near the limit does not come and go. */
const FOLLOWED_UV = LARGEST_RESPONSE_UV / 2;

/** One peak, from its first sighting until it is gone. The object is then used for another. */
export class Line {
  state: 'unused' | 'suspected' | 'found' = 'unused';
  hz = 0;
  /** The channel whose readings set the frequency, and the line's size there. */
  leader = 0;
  leaderUv = 0;
  /** Rounds of all channels since one of them last showed it. */
  roundsUnseen = 0;
  readonly notch: LineNotch;
  /** Its size on each channel when it last stood clear there; 0 where it never did. */
  private readonly sizesUv: Float64Array;
  /** In how many windows in a row it has stood clear on each channel. */
  private readonly streaks: Uint8Array;
  private sightings = 0;

  constructor(channels: number, rateHz: number) {
    this.notch = new LineNotch(channels, rateHz);
    this.sizesUv = new Float64Array(channels);
    this.streaks = new Uint8Array(channels);
  }

  suspect(hz: number, channel: number, amplitudeUv: number): void {
    this.state = 'suspected';
    this.hz = hz;
    this.leader = channel;
    this.sizesUv.fill(0);
    this.streaks.fill(0);
    this.leaderUv = this.sizesUv[channel] = amplitudeUv;
    this.sightings = 1;
    this.roundsUnseen = 0;
  }

  drop(): void {
    this.state = 'unused';
    this.notch.closeAll();
  }

  /** Looks for the line in a channel's window. Returns whether it is there, at its frequency and of some size. */
  observe(window: LineWindow, channel: number): boolean {
    const amplitudeUv = window.amplitudeUv(this.hz);
    const isNarrow = window.isNarrow(this.hz);
    const hz = isNarrow && amplitudeUv >= FOLLOWED_UV ? window.frequencyHz(this.hz) : Number.NaN;
    const isThere = Math.abs(hz - this.hz) <= SAME_LINE_HZ;
    // A clench can bury a line, and that is no sign that it has stopped.
    const lastUv = this.sizesUv[channel];
    const isBuried = !isNarrow && lastUv >= FOLLOWED_UV && amplitudeUv >= lastUv / 2;
    if (isNarrow) this.sizesUv[channel] = amplitudeUv;
    this.streaks[channel] = isNarrow ? Math.min(SIGHTINGS_TO_NOTCH, this.streaks[channel] + 1) : 0;
    if (this.state === 'suspected') {
      if (channel === this.leader) this.confirm(isThere && amplitudeUv >= LARGEST_RESPONSE_UV, hz, amplitudeUv);
      return isThere;
    }
    if (isThere || isBuried) this.roundsUnseen = 0;
    if (this.streaks[channel] === SIGHTINGS_TO_NOTCH) this.notch.open(channel);
    if (channel === this.leader) this.leaderUv = 0;
    if (isThere && amplitudeUv > this.leaderUv) this.follow(hz, channel, amplitudeUv);
    return isThere;
  }

  /** Until it is found, readings are held against the first, so that a rhythm which glides is let go. */
  private confirm(isSighted: boolean, hz: number, amplitudeUv: number): void {
    this.roundsUnseen = 0;
    if (!isSighted) this.drop();
    else if (++this.sightings === SIGHTINGS_TO_FIND) {
      this.state = 'found';
      this.follow(hz, this.leader, amplitudeUv);
      for (let c = 0; c < this.streaks.length; c++) if (this.streaks[c] === SIGHTINGS_TO_NOTCH) this.notch.open(c);
    }
  }

  private follow(hz: number, channel: number, amplitudeUv: number): void {
    this.hz = hz;
    this.leader = channel;
    this.leaderUv = amplitudeUv;
    this.notch.tune(hz);
  }
}
