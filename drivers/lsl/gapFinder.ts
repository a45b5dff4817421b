/** Lateness is forgotten at this share of real time, so that a rate which is a little off builds none up. */
const RATE_SLACK = 0.02;
/** Stamps that have not begun to catch up within this much signal, and this many reads, have lost samples. */
const PATIENCE_SECONDS = 0.4;
const PATIENCE_READS = 5;
/** The jitter is the upper quartile of the change from read to read, over this many. A loss must exceed a multiple. */
const JITTER_READS = 64;
const JITTER_MARGIN = 3;
/** Stamps whose jitter is under this share of a period are the samples' own times. */
export const EVEN_JITTER = 0.1;

/**
 * Finds lost samples from time stamps alone. A stamp can be late, as when a source stamps each burst on arrival, but
 * then later ones catch up. After a loss they stay late for good. So samples are in doubt from a jump in the stamps
 * until either has happened, and the loss is the least lateness in that time.
 *
 * The caller writes stamps into `stamps` from `count` on, calls `add`, hands on the first `settled`, and calls `drop`.
 */
export class GapFinder {
  readonly stamps: Float64Array;
  /** For each settled sample: the number lost just before it, and how late its stamp is. */
  readonly lost: Float64Array;
  readonly lateSeconds: Float64Array;
  count = 0;
  settled = 0;
  /** Undefined before the second read. */
  jitterSeconds?: number;
  /** How much more than one period each stamp is after the one before. */
  private readonly jumps: Float64Array;
  /** The number of the read that brought each sample. */
  private readonly readOf: Float64Array;
  private readonly changes = new Float64Array(JITTER_READS);
  private readonly sorted = new Float64Array(JITTER_READS);
  private reads = 0;
  private lastStamp = Number.NaN;
  /** The sum of the jumps since the least late sample of the last read. */
  private sinceLeast = 0;
  private next = 0;
  private late = 0;
  /** How far stamps ran early in this stretch of PATIENCE_SECONDS and the one before. Coming back from that is no loss. */
  private readonly early = { now: 0, before: 0, seconds: 0 };
  private readonly doubt = {
    isOpen: false,
    isRenewed: false,
    samples: 0,
    least: 0,
    leastAt: 0,
    progress: 0,
    progressAt: 0,
    progressRead: 0,
  };

  /** `periodSeconds` may be refined as the stream goes on. */
  constructor(
    public periodSeconds: number,
    capacity: number,
  ) {
    const array = () => new Float64Array(capacity);
    [this.stamps, this.lost, this.lateSeconds, this.jumps, this.readOf] = [array(), array(), array(), array(), array()];
  }

  /** One read has brought this many stamps. The sender's clock was set just before the one at `stepAt`, if given. */
  add(samples: number, stepAt = -1): void {
    const { doubt } = this;
    let sum = this.sinceLeast;
    let least = Infinity;
    for (let i = this.count; i < this.count + samples; i++) {
      const jump = this.stamps[i] - this.lastStamp - this.periodSeconds;
      this.jumps[i] = i === stepAt || !Number.isFinite(jump) ? 0 : jump;
      this.lastStamp = this.stamps[i];
      this.lost[i] = 0;
      this.readOf[i] = this.reads;
      sum += this.jumps[i];
      least = Math.min(least, sum);
    }
    this.sinceLeast = sum - least;
    if (this.reads++ > 0) this.noteChange(Math.abs(least));
    // A stall may follow a slight delay, and both may yet be made up. Only once, or a bad link would get no verdict.
    if (doubt.isOpen && !doubt.isRenewed && !this.isEven && least > this.toleranceSeconds()) {
      [doubt.isRenewed, doubt.progress] = [true, Infinity];
    }
    this.count += samples;
    this.scan();
  }

  get isEven(): boolean {
    return (this.jitterSeconds ?? 0) <= EVEN_JITTER * this.periodSeconds;
  }

  /** Settles all, as when the stream has stopped or there is no more room. */
  flush(isFinal: boolean): void {
    const { doubt } = this;
    // What may still be catching up stays in doubt, and any loss is then put after it.
    while (doubt.isOpen && ((isFinal && this.isEven) || (!isFinal && this.reads - doubt.progressRead > 2))) {
      this.judge();
      this.scan();
    }
    this.settled = this.count;
  }

  /** Forgets the samples in doubt, at the end of the stream. */
  discard(): void {
    this.count = this.next = this.settled;
    this.doubt.isOpen = false;
  }

  /** Forgets the settled samples. */
  drop(): void {
    const { settled, count, doubt } = this;
    if (settled < count) {
      for (const array of [this.stamps, this.lost, this.lateSeconds, this.jumps, this.readOf]) {
        array.copyWithin(0, settled, count);
      }
    }
    this.count -= settled;
    this.next -= settled;
    doubt.leastAt -= settled;
    doubt.progressAt -= settled;
    this.settled = 0;
  }

  private noteChange(seconds: number): void {
    const { changes, sorted } = this;
    changes[(this.reads - 2) % JITTER_READS] = seconds;
    const known = Math.min(this.reads - 1, JITTER_READS);
    sorted.set(changes);
    // The places that are still empty hold 0, and sort first.
    this.jitterSeconds = sorted.sort()[JITTER_READS - known + Math.floor(0.75 * (known - 1))];
  }

  private toleranceSeconds(): number {
    return this.periodSeconds / 2 + JITTER_MARGIN * (this.jitterSeconds ?? 0) + this.early.now + this.early.before;
  }

  private idleSeconds(position: number): number {
    return (position - this.doubt.progressAt) * this.periodSeconds;
  }

  private scan(): void {
    const { doubt, periodSeconds } = this;
    while (this.next < this.count) {
      const i = this.next++;
      this.late += this.jumps[i];
      const isLate = this.late > this.toleranceSeconds();
      if (isLate && !doubt.isOpen && this.jumps[i] > periodSeconds / 2) {
        [doubt.isOpen, doubt.isRenewed, doubt.samples] = [true, false, 0];
        doubt.least = doubt.progress = Infinity;
      }
      if (doubt.isOpen && !isLate) {
        // Nothing was forgotten during the doubt.
        this.late = Math.min(this.late, Math.max(0, this.late - RATE_SLACK * doubt.samples * periodSeconds));
        doubt.isOpen = false;
      }
      if (doubt.isOpen) this.weigh(i);
      else this.settle(i);
    }
  }

  private settle(i: number): void {
    const { early, periodSeconds } = this;
    early.seconds += periodSeconds;
    if (early.seconds > PATIENCE_SECONDS) [early.before, early.now, early.seconds] = [early.now, 0, 0];
    early.now += Math.max(0, -this.late);
    // What crept past the tolerance without a jump is a wrong rate.
    this.late = this.late > this.toleranceSeconds() ? 0 : Math.max(0, this.late - RATE_SLACK * periodSeconds);
    this.lateSeconds[i] = this.late;
    this.settled = i + 1;
  }

  private weigh(i: number): void {
    const { doubt, late } = this;
    this.lateSeconds[i] = late;
    doubt.samples++;
    if (late < doubt.least - this.periodSeconds / 2) doubt.leastAt = i;
    doubt.least = Math.min(doubt.least, late);
    if (late < doubt.progress - this.periodSeconds / 2 - RATE_SLACK * Math.max(0, this.idleSeconds(i))) {
      [doubt.progress, doubt.progressAt, doubt.progressRead] = [late, i, this.readOf[i]];
    }
    const isPatient = this.idleSeconds(i) < PATIENCE_SECONDS || this.readOf[i] - doubt.progressRead < PATIENCE_READS;
    if (!isPatient) this.judge();
  }

  /** Puts the loss at the largest jump before the stamps were least late, and goes over the samples in doubt again. */
  private judge(): void {
    const { doubt, jumps, settled } = this;
    const lost = Math.round(doubt.least / this.periodSeconds);
    for (let i = settled; i < this.next; i++) this.late -= jumps[i];
    let at = settled;
    for (let i = settled + 1; i <= doubt.leastAt; i++) if (jumps[i] > jumps[at]) at = i;
    doubt.isOpen = false;
    this.next = settled;
    if (at === this.count) return;
    this.lost[at] += lost;
    jumps[at] -= doubt.least;
    // What is late before the loss has been judged with it.
    while (this.next < at) {
      this.late += jumps[this.next];
      this.lateSeconds[this.next] = this.late;
      this.settled = ++this.next;
    }
  }
}
