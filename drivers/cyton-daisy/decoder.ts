import type { Decoder, EmitSample } from '../amplifier.js';
import { COUNTER_MODULUS } from '../cyton/protocol.js';

/** After a longer silence the counter may have wrapped, and a half would be joined to one from a second later. */
const MAX_QUIET_FLUSHES = 7;

/**
 * Emits a sample for each odd frame that is followed by the next, even one. A half without its partner is dropped, and
 * so is the invalid frame 0 that begins a stream.
 */
export class DaisyDecoder implements Decoder {
  private readonly frames: Decoder;
  private oddCounter = -1;
  private oddMarker = 0;
  private quietFlushes = 0;

  constructor(
    private readonly emit: EmitSample,
    createFrameDecoder: (emit: EmitSample) => Decoder,
  ) {
    this.frames = createFrameDecoder((counter, sample) => this.pair(counter, sample));
  }

  get bytesSkipped(): number {
    return this.frames.bytesSkipped;
  }

  push(bytes: Uint8Array): void {
    this.frames.push(bytes);
  }

  flush(): void {
    this.frames.flush();
    if (++this.quietFlushes > MAX_QUIET_FLUSHES) this.oddCounter = -1;
  }

  /** `sample` has the latest values of both halves. */
  private pair(counter: number, sample: Float64Array): void {
    const marker = sample.length - 1;
    if (this.oddCounter > 0 && counter === (this.oddCounter + 1) % COUNTER_MODULUS) {
      sample[marker] ||= this.oddMarker;
      this.emit(this.oddCounter >> 1, sample);
    }
    this.oddCounter = counter % 2 === 1 ? counter : -1;
    this.oddMarker = sample[marker];
    this.quietFlushes = 0;
  }
}
