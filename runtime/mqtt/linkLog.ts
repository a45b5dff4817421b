import type { Logger } from '../util/logger.js';
import type { Outgoing } from './outbox.js';

/** A trouble that comes again within this time is the same trouble. */
const QUIET_MS = 600_000;
/** A link must stay too narrow for this long: a passing stall needs no advice. */
const NARROW_MS = 5000;
/** Brokers have few reasons, but may word them as they like. */
const MAX_KINDS = 32;

const kbps = (bytesPerMs: number) => Math.round(8 * bytesPerMs);

/** Says once what is wrong with the link, however long it lasts. */
export class LinkLog {
  /** The settings that would leave the link less to carry. */
  savings: readonly string[] = [];
  private readonly seenAtMs = new Map<string, number>();
  private narrow?: { sinceMs: number; offeredBytes: number; droppedBefore: number };

  constructor(private readonly log: Logger) {}

  warnOnce(kind: string, text: string): void {
    const isNew = performance.now() - (this.seenAtMs.get(kind) ?? -Infinity) > QUIET_MS;
    if (this.seenAtMs.size >= MAX_KINDS) this.seenAtMs.clear();
    this.seenAtMs.set(kind, performance.now());
    if (isNew) this.log.warn(text);
  }

  /** Hears of each message, with the link's rate if that is holding messages back. */
  offered({ payload, queuedMs }: Outgoing, limitBytesPerMs: number | undefined, dropped: () => number): void {
    if (!limitBytesPerMs) {
      this.narrow = undefined;
      return;
    }
    this.narrow ??= { sinceMs: queuedMs, offeredBytes: 0, droppedBefore: dropped() };
    const { sinceMs, offeredBytes, droppedBefore } = this.narrow;
    this.narrow.offeredBytes += payload.length;
    if (queuedMs - sinceMs < NARROW_MS) return;
    this.narrow = undefined;
    const offeredBytesPerMs = offeredBytes / (queuedMs - sinceMs);
    if (dropped() === droppedBefore || offeredBytesPerMs <= limitBytesPerMs) return;
    const rates = `about ${kbps(limitBytesPerMs)} kbit/s of the ${kbps(offeredBytesPerMs)} that are published`;
    const advice = this.savings.length > 0 ? ` To send less, turn off, in this order: ${this.savings.join(', ')}.` : '';
    this.warnOnce(
      'narrow',
      `the link is too narrow: it carries ${rates}. Frames are dropped first, and counted.${advice}`,
    );
  }
}
