import type { Decoder } from '../amplifier.js';
import { FrameReader } from './framing.js';
import { decodeMessage } from './messages.js';
import { CHIP_CHANNELS, type Incompatible, MAX_CHIPS, MESSAGE_CODES, type Message, type Sample } from './protocol.js';
import { decodeSample } from './samples.js';

export interface BridgeListener {
  /** `sample` is reused. */
  sample(sample: Sample): void;
  message(message: Message | Incompatible): void;
}

/** Turns the bridge's bytes into samples and messages, in order. Samples and noise allocate nothing. */
export class BridgeDecoder implements Decoder {
  /** Intact frames that are no message of this protocol version. */
  framesUnknown = 0;
  private readonly reader = new FrameReader((view, length) => this.decode(view, length));
  private readonly sample: Sample = {
    counter: 0,
    channels: 0,
    counts: new Int32Array(MAX_CHIPS * CHIP_CHANNELS),
    offPositive: 0,
    offNegative: 0,
  };

  constructor(private readonly listener: BridgeListener) {}

  get bytesSkipped(): number {
    return this.reader.bytesSkipped;
  }

  get framesDamaged(): number {
    return this.reader.framesDamaged;
  }

  push(bytes: Uint8Array): void {
    this.reader.push(bytes);
  }

  /** A frame vouches for itself, so none is ever held back. */
  flush(): void {}

  private decode(view: DataView, length: number): void {
    if (view.getUint8(0) === MESSAGE_CODES.sample && decodeSample(view, length, this.sample)) {
      this.listener.sample(this.sample);
      return;
    }
    const message = decodeMessage(view, length);
    if (message) this.listener.message(message);
    else this.framesUnknown++;
  }
}
