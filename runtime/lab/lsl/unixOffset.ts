import type { Lsl } from '../../../drivers/lsl/library.js';
import { offsetOf } from '../../../drivers/lsl/localClock.js';
import { systemClock } from '../../../drivers/timing/clock.js';
import type { EventMessage } from '../../types/messages.js';

/** Unix time less LSL's. It follows a step of the wall clock when the stream's own times do, so the two always agree. */
export class UnixOffset {
  seconds: number;

  constructor(private readonly lsl: Lsl) {
    this.seconds = offsetOf(lsl, systemClock.unixSeconds);
  }

  follow({ type }: EventMessage): void {
    if (type === 'clock-step') this.seconds = offsetOf(this.lsl, systemClock.unixSeconds);
  }
}
