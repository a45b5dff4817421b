import type { EventType } from '../../types/events.js';
import type { Logger, LogLevel } from '../../util/logger.js';

const SPAN_MS = 60_000;
const LINES_PER_TYPE = 6;

/** Logs a stream's events, but few of each type a minute: a bad radio link must not fill the disk. */
export class StreamLog {
  private readonly spans = new Map<EventType, { startMs: number; count: number }>();

  constructor(
    private readonly name: string,
    private readonly log: Logger,
  ) {}

  write(level: LogLevel, type: EventType, message: string): void {
    let span = this.spans.get(type);
    if (!span || performance.now() - span.startMs > SPAN_MS) {
      span = { startMs: performance.now(), count: 0 };
      this.spans.set(type, span);
    }
    const last = ++span.count === LINES_PER_TYPE ? ` (more ${type} events this minute go to MQTT only)` : '';
    this.log[span.count > LINES_PER_TYPE ? 'debug' : level](`${this.name}: ${message}${last}`);
  }
}
