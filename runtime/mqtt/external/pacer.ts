/**
 * Decides how much may be on its way to the broker. The kernel and a modem take minutes of frames and deliver them
 * late, so the limit has to be kept here, where old frames can still be dropped.
 *
 * A ping's answer proves that all before it was read. A ping with nothing ahead of it measures the path's own round
 * trip, and whatever a ping takes beyond that is a queue. While there is one, sending waits, and the rate at which it
 * drains is the link's. From then on, what is under way is held to that rate times the round trip (Little's law).
 */

/** Round trips vary by about this factor with no queue. It also lets the rate grow again. */
const HEADROOM = 1.25;
/** The queue that keeps a narrow link busy, and the one at which sending waits. */
const QUEUE_MS = 250;
const LATE_MS = 400;
const MIN_WINDOW_BYTES = 1024;
const MOST_BYTES_BETWEEN_PINGS = 16 * 2 ** 10;
/** The path's round trip is the longest of this many, since a mobile link's varies. */
const PATH_PINGS = 4;
/** A limit that has held nothing back for this long is lifted. One that has is checked this often. */
const REVIEW_MS = 10_000;
/** A bunch comes at this many times the link's rate, and is more than a TCP segment; on a full link, than a frame. */
const BUNCHING = 4;
const BUNCH_BYTES = { least: 2048, whenFull: 10_240 };
/** Anything longer is an outage, and says nothing of the path. */
const SLOWEST_PATH_MS = 3500;
const RECENT_MS = 2000;

interface Answer {
  sentMs: number;
  answeredMs: number;
  bytes: number;
}

interface Ping {
  sentMs: number;
  /** All that was sent before it. */
  bytes: number;
  /** The last answer when it left. */
  before: Answer;
  /** `nothing`: at most some events. `little`: too little to fill the link, if its rate still holds. */
  ahead: 'nothing' | 'little' | 'much';
  /** Whether the link was being kept full, so that its time includes a queue. */
  wasFull: boolean;
}

export class Pacer {
  /** Infinite until the link has shown a limit. */
  bytesPerMs = Infinity;
  pathMs = 0;
  private pings: Ping[] = [];
  private pathsMs: number[] = [];
  private sentBytes = 0;
  private last: Answer = { sentMs: 0, answeredMs: 0, bytes: 0 };
  /** `sentBytes` after the last message that needed room. */
  private pacedBytes = 0;
  /** While sending waits: the longest round trip and the best rate since it began to. */
  private wait?: { longestMs: number; bytesPerMs: number };
  private limitedAtMs = -Infinity;
  private reviewedAtMs = 0;
  private longestSinceReviewMs = 0;
  private isProbing = false;

  /** For a new connection. The rate is kept, since the link is the same. */
  open(nowMs: number, handshakeMs: number): void {
    [this.pings, this.pathsMs, this.wait] = [[], [], undefined];
    this.last = { sentMs: nowMs, answeredMs: nowMs, bytes: this.sentBytes };
    this.pathMs = handshakeMs;
    this.reviewedAtMs = nowMs;
  }

  get wantsPing(): boolean {
    const since = this.sentBytes - (this.pings.at(-1)?.bytes ?? this.last.bytes);
    return since >= Math.min(MOST_BYTES_BETWEEN_PINGS, this.windowBytes / 4);
  }

  /** What has to get through before the next answer can come. */
  get bytesBeforeAnswer(): number {
    return (this.pings[0]?.bytes ?? this.last.bytes) - this.last.bytes;
  }

  isLate(nowMs: number): boolean {
    return this.pings.length > 0 && nowMs - this.pings[0].sentMs > this.patienceMs;
  }

  /** Whether the link's rate has lately held something back. */
  isNarrow(nowMs: number): boolean {
    return this.bytesPerMs < Infinity && nowMs - this.limitedAtMs < RECENT_MS + this.pathMs;
  }

  /** Ask only when a message is waiting. */
  hasRoom(nowMs: number): boolean {
    this.watch(nowMs);
    const hasRoom = !this.wait && this.sentBytes - this.last.bytes < this.windowBytes;
    if (!hasRoom) this.limitedAtMs = nowMs;
    return hasRoom;
  }

  sent(bytes: number, isPaced: boolean): void {
    this.sentBytes += bytes;
    if (isPaced) this.pacedBytes = this.sentBytes;
  }

  pinged(nowMs: number): void {
    const { last } = this;
    const isLittle = this.isProbing && this.sentBytes - last.bytes <= this.windowBytes;
    const ahead = this.pacedBytes <= last.bytes ? 'nothing' : isLittle ? 'little' : 'much';
    if (ahead !== 'much') this.isProbing = false;
    this.pings.push({ sentMs: nowMs, bytes: this.sentBytes, before: last, ahead, wasFull: this.isNarrow(nowMs) });
  }

  answered(nowMs: number): void {
    this.watch(nowMs);
    const ping = this.pings.shift();
    if (!ping) return;
    const { wait, last } = this;
    const { sentMs, bytes, before, ahead, wasFull } = ping;
    const [tripMs, lastTripMs] = [nowMs - sentMs, last.answeredMs - last.sentMs];
    // As in BBR: by the longer of the two spans, so that answers which come in a bunch do not flatter the link.
    const bytesPerMs = (bytes - before.bytes) / Math.max(1, nowMs - before.answeredMs, sentMs - before.sentMs);
    const leastBunchBytes = wasFull ? BUNCH_BYTES.whenFull : BUNCH_BYTES.least;
    const isBunched = bytes - last.bytes > Math.max(leastBunchBytes, BUNCHING * bytesPerMs * (nowMs - last.answeredMs));
    if (ahead === 'nothing' || (ahead === 'little' && !wait)) this.learnPath(tripMs);
    // A queue drains evenly. What comes through all at once was held up by the path.
    else if (isBunched && lastTripMs > this.pathMs && lastTripMs < SLOWEST_PATH_MS) this.learnPath(lastTripMs);
    this.last = { sentMs, answeredMs: nowMs, bytes };
    this.longestSinceReviewMs = Math.max(this.longestSinceReviewMs, tripMs);
    if (wait)
      this.wait = { longestMs: Math.max(wait.longestMs, tripMs), bytesPerMs: Math.max(wait.bytesPerMs, bytesPerMs) };
    else this.bytesPerMs = Math.max(this.bytesPerMs, bytesPerMs);
    this.watch(nowMs);
    if (nowMs - this.reviewedAtMs > REVIEW_MS + 2 * this.pathMs) this.review(nowMs);
  }

  private learnPath(tripMs: number): void {
    this.pathsMs = [...this.pathsMs, tripMs].slice(-PATH_PINGS);
    this.pathMs = Math.max(...this.pathsMs);
  }

  private get patienceMs(): number {
    return HEADROOM * this.pathMs + LATE_MS;
  }

  private get windowBytes(): number {
    const spanMs = this.isProbing ? this.pathMs / 2 : HEADROOM * this.pathMs + QUEUE_MS;
    return this.bytesPerMs === Infinity ? Infinity : Math.max(MIN_WINDOW_BYTES, this.bytesPerMs * spanMs);
  }

  private watch(nowMs: number): void {
    if (this.isLate(nowMs)) this.wait ??= { longestMs: 0, bytesPerMs: 0 };
    else if (this.wait) {
      // If the path itself has turned out to take that long, there was no queue.
      if (this.wait.longestMs > this.patienceMs) this.bytesPerMs = this.wait.bytesPerMs;
      this.wait = undefined;
    }
  }

  /** A full link never shows its path's round trip, so it is let run half empty until one ping has left. */
  private review(nowMs: number): void {
    if (this.limitedAtMs < this.reviewedAtMs) this.bytesPerMs = Infinity;
    this.isProbing = this.isNarrow(nowMs);
    this.pathsMs = this.pathsMs.map((ms) => Math.min(ms, this.longestSinceReviewMs));
    this.pathMs = Math.min(this.pathMs, this.longestSinceReviewMs);
    [this.reviewedAtMs, this.longestSinceReviewMs] = [nowMs, 0];
  }
}
