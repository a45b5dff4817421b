/** What another thread needs to open the same ring. */
export interface RingMemory {
  buffer: SharedArrayBuffer;
  channels: number;
}

const HEADER_BYTES = 8;

/**
 * A fixed ring of samples in shared memory, with one writer that never waits: the oldest samples are overwritten.
 * A reader copies a range and then checks that the writer had not reached it.
 */
export class RingBuffer {
  readonly capacity: number;
  /** The count of samples whose writing has begun. A double never wraps, and an aligned one is not torn. */
  private readonly claimed: Float64Array;
  /** Atomic operations on this order the count against the samples. */
  private readonly fence: Int32Array;
  private readonly values: Float32Array;

  static create(channels: number, capacity: number): RingBuffer {
    const bytes = 2 * HEADER_BYTES + channels * capacity * Float32Array.BYTES_PER_ELEMENT;
    return new RingBuffer({ buffer: new SharedArrayBuffer(bytes), channels });
  }

  constructor(readonly memory: RingMemory) {
    this.claimed = new Float64Array(memory.buffer, 0, 1);
    this.fence = new Int32Array(memory.buffer, HEADER_BYTES, 1);
    this.values = new Float32Array(memory.buffer, 2 * HEADER_BYTES);
    this.capacity = this.values.length / memory.channels;
  }

  /** How many samples have ever been written. */
  get written(): number {
    return this.claimed[0];
  }

  write(block: Float32Array, samples: number): void {
    const { values } = this;
    let at = (this.claimed[0] % this.capacity) * this.memory.channels;
    this.claimed[0] += samples;
    Atomics.add(this.fence, 0, 1);
    for (let i = 0; i < samples * this.memory.channels; i++) {
      values[at++] = block[i];
      if (at === values.length) at = 0;
    }
  }

  /** For the writer: copies a few samples that begin so many before the end. */
  readBack(ago: number, samples: number, target: Float32Array): void {
    const { values } = this;
    let at = ((this.written - ago) % this.capacity) * this.memory.channels;
    for (let i = 0; i < samples * this.memory.channels; i++) {
      target[i] = values[at++];
      if (at === values.length) at = 0;
    }
  }

  /** Copies samples that are already written into `target`. Returns false if some had been overwritten. */
  read(first: number, samples: number, target: Float32Array): boolean {
    const { channels } = this.memory;
    const start = first % this.capacity;
    const head = Math.min(samples, this.capacity - start);
    target.set(this.values.subarray(start * channels, (start + head) * channels));
    target.set(this.values.subarray(0, (samples - head) * channels), head * channels);
    Atomics.add(this.fence, 0, 1);
    return this.claimed[0] - first <= this.capacity;
  }
}
