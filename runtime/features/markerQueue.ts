import type { Marker } from '../samples.js';

/** Markers that wait for their signal, in the order of their samples. When it is full, the one furthest ahead goes. */
export class MarkerQueue {
  dropped = 0;
  private readonly waiting: Marker[] = [];

  constructor(private readonly capacity = 1024) {}

  add(marker: Marker): void {
    const { waiting } = this;
    let at = waiting.length;
    while (at > 0 && waiting[at - 1].sample > marker.sample) at--;
    waiting.splice(at, 0, marker);
    if (waiting.length <= this.capacity) return;
    waiting.pop();
    this.dropped++;
  }

  /** Takes out the earliest marker, if its sample is not after `sample`. */
  takeUpTo(sample: number): Marker | undefined {
    return this.waiting.length > 0 && this.waiting[0].sample <= sample ? this.waiting.shift() : undefined;
  }
}
