/** Physiology: eyes seldom move so many times in a row this quickly, and rhythmic delta does. */
const RHYTHM = { waves: 5, longestSeconds: 0.7 };
/** Tuned: a wave continues a rhythm from this share of the last one's height. The ringing of a blink stays below it. */
const LEAST_HEIGHT = 0.6;

/** Counts the waves of one time series that follow each other without a pause. */
export class RhythmCounter {
  /** Of the latest wave. */
  height = 0;
  private lastHeight = 0;
  private waves = 0;
  private seconds = Number.POSITIVE_INFINITY;
  private hasFallen = true;

  /** Takes the value after so many more seconds, and returns whether it is part of a rhythm. */
  isRhythm(value: number, seconds: number, leastHeight: number): boolean {
    this.seconds += seconds;
    if (this.seconds > RHYTHM.longestSeconds) this.waves = this.height = 0;
    this.hasFallen ||= value < 0;
    if (this.hasFallen && value > Math.max(leastHeight, LEAST_HEIGHT * this.height)) {
      this.waves++;
      this.lastHeight = this.height;
      this.height = 0;
      this.seconds = 0;
      this.hasFallen = false;
    }
    // A wave that dwarfs the one before it is no part of its rhythm.
    if (LEAST_HEIGHT * value > this.lastHeight) this.waves = Math.min(this.waves, 1);
    if (!this.hasFallen) this.height = Math.max(this.height, value);
    return this.waves >= RHYTHM.waves;
  }
}
