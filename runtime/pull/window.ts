/** The most that copying may add to a round trip. Live messages wait in the same queues. */
const TARGET_MS = 40;
/** A slow path's own round trip varies by more than that. */
const TARGET_SHARE = 0.1;
const BYTES = { least: 1024, first: 4096, most: 512 * 2 ** 10 };
const PIECE_BYTES = { least: 512, most: 32 * 2 ** 10 };
const PIECES_IN_WINDOW = 8;
/** For each round trip. */
const [GROWTH, SHRINKING] = [0.2, 0.7];
/** Jitter delays some replies, and a queue delays them all. */
const RECENT_REPLIES = 4;
/** The path's round trip is the least of this span and the one before, so that a new route is learnt. */
const PATH_SPAN_MS = 60_000;

/**
 * How many bytes of a file may be asked for and not yet received. As in LEDBAT (RFC 6817), the window grows while replies
 * come as fast as the path allows, and shrinks once they queue. So a copy takes only what the live stream leaves, also
 * behind a bridge, where the gateway cannot see the narrow link.
 */
export class CopyWindow {
  bytes = BYTES.first;
  private isStarting = true;
  private recentMs: number[] = [];
  private path = { nowMs: Infinity, beforeMs: Infinity, sinceMs: -Infinity };
  private shrunkAtMs = -Infinity;

  get pieceBytes(): number {
    return Math.floor(Math.min(PIECE_BYTES.most, Math.max(PIECE_BYTES.least, this.bytes / PIECES_IN_WINDOW)));
  }

  get roundTripMs(): number {
    return Math.max(0, ...this.recentMs);
  }

  answered(askedAtMs: number, nowMs: number, bytes: number): void {
    const tripMs = nowMs - askedAtMs;
    if (nowMs - this.path.sinceMs > PATH_SPAN_MS) {
      this.path = { nowMs: Infinity, beforeMs: this.path.nowMs, sinceMs: nowMs };
      // Halving drains our own queue, so that the new span sees the path alone.
      if (this.recentMs.length > 0) this.shrink(askedAtMs, nowMs, 0.5);
    }
    this.path.nowMs = Math.min(this.path.nowMs, tripMs);
    this.recentMs = [...this.recentMs, tripMs].slice(-RECENT_REPLIES);
    if (bytes === 0) return;
    const pathMs = Math.min(this.path.nowMs, this.path.beforeMs);
    const isQueued = Math.min(...this.recentMs) > pathMs + TARGET_MS + TARGET_SHARE * pathMs;
    if (isQueued) this.shrink(askedAtMs, nowMs, SHRINKING);
    else this.bytes = Math.min(BYTES.most, this.bytes + (this.isStarting ? 1 : GROWTH) * bytes);
  }

  lost(askedAtMs: number, nowMs: number): void {
    this.shrink(askedAtMs, nowMs, 0.5);
  }

  /** Once a round trip: what was asked for before the last time says nothing of the new window. */
  private shrink(askedAtMs: number, nowMs: number, factor: number): void {
    if (askedAtMs < this.shrunkAtMs) return;
    this.bytes = Math.max(BYTES.least, factor * this.bytes);
    [this.isStarting, this.shrunkAtMs] = [false, nowMs];
  }
}
