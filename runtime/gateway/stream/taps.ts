import type { StreamTap } from '../../types/taps.js';
import { messageOf } from '../../util/errors.js';

/** A stream's further ways in and out. One that fails is closed, and costs the stream nothing. */
export class Taps {
  private readonly all: StreamTap[] = [];
  private working: StreamTap[] = [];

  constructor(private readonly failed: (message: string) => void) {}

  get isEmpty(): boolean {
    return this.working.length === 0;
  }

  add(tap: StreamTap): void {
    this.all.push(tap);
    this.working.push(tap);
    this.tell((each) => each === tap && tap.start?.());
  }

  tell(act: (tap: StreamTap) => void): void {
    for (const tap of this.working) {
      try {
        act(tap);
      } catch (error) {
        this.working = this.working.filter((other) => other !== tap);
        tap.close().catch(() => {});
        this.failed(`${tap.name} failed, and is switched off: ${messageOf(error)}`);
      }
    }
  }

  counters(): Record<string, number> {
    return Object.assign({}, ...this.all.map((tap) => tap.counters));
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.working.splice(0).map((tap) => tap.close()));
  }
}
