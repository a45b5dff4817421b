/**
 * Waking for a frame costs far more than decoding it, and nothing comes of a frame until its block is full. So the line
 * is left unread until the block's last sample should be there. If it is not, the reads follow the arrivals again.
 */

/** The samples of a planned read have been waiting, so the plan and the time stamps need a few fresh ones. */
const LISTEN = { everySeconds: 1, reads: 4 };
/** The wait past the earliest arrival. It settles where one planned read in twenty is too early. */
const MARGIN = { mostSeconds: 0.003, upSeconds: 0.00038, downSeconds: 0.00002 };
/** Less than a tick, so that a rest never passes for a quiet line. */
const MOST_REST_SECONDS = 0.07;
/** Timers count whole milliseconds. */
const LEAST_REST_SECONDS = 0.002;
/** A rest must save at least this many reads, since it may cost one. */
const LEAST_READS_SAVED = 2.5;
/** The weight of the latest read in the usual size of one. */
const WEIGHT = 0.25;

export interface Read {
  /** Lost ones included. */
  samples: number;
  /** When it came. */
  seconds: number;
  /** How many more samples it takes for anything to come out; 0 if each is wanted at once. */
  samplesWanted: number;
  periodSeconds: number;
  /** How long the link can hold what arrives. */
  holdSeconds: number;
}

/** Decides when a line is read next. */
export class ReadPlan {
  private marginSeconds = MARGIN.mostSeconds / 2;
  /** Of the reads that followed an arrival. A link that delivers in clumps wakes the host seldom as it is. */
  private usualSamples = 1;
  private isResting = false;
  /** What the read after this rest should bring; 0 if the rest ends before the block does. */
  private samplesAwaited = 0;
  private listenAtSeconds = -Infinity;
  private readsToListen = 0;
  /** When the newest sample would have arrived with the least delay since the listening began. */
  private earliestSeconds = Infinity;

  /** For how long from the time of this read the line is left unread; 0 to read whatever arrives next. */
  restAfter(read: Read): number {
    this.learn(read);
    const { seconds, samplesWanted, periodSeconds, holdSeconds } = read;
    this.isResting = false;
    if (this.readsToListen > 0 || samplesWanted <= LEAST_READS_SAVED * this.usualSamples) return 0;
    const wholeSeconds = this.earliestSeconds + samplesWanted * periodSeconds + this.marginSeconds - seconds;
    const restSeconds = Math.min(wholeSeconds, holdSeconds, MOST_REST_SECONDS);
    if (restSeconds < LEAST_REST_SECONDS) return 0;
    this.isResting = true;
    this.samplesAwaited = restSeconds === wholeSeconds ? samplesWanted : 0;
    return restSeconds;
  }

  private learn({ samples, seconds, periodSeconds }: Read): void {
    if (!this.isResting) {
      this.usualSamples += WEIGHT * (samples - this.usualSamples);
      if (samples > 0) this.readsToListen--;
    } else if (this.samplesAwaited > 0) {
      const step = samples < this.samplesAwaited ? MARGIN.upSeconds : -MARGIN.downSeconds;
      this.marginSeconds = Math.min(MARGIN.mostSeconds, Math.max(0, this.marginSeconds + step));
    }
    if (seconds >= this.listenAtSeconds) {
      this.listenAtSeconds = seconds + LISTEN.everySeconds;
      this.readsToListen = LISTEN.reads;
      this.earliestSeconds = Infinity;
    }
    this.earliestSeconds = Math.min(seconds, this.earliestSeconds + samples * periodSeconds);
  }
}
