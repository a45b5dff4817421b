import { BridgeDecoder } from '../../../drivers/bridge/decoder.js';
import type { Incompatible, Message, Sample } from '../../../drivers/bridge/protocol.js';

type Heard = Message | Incompatible | ({ type: 'sample' } & Sample);

/** A decoder that keeps all it hears, in order. */
export class Transcript {
  readonly heard: Heard[] = [];
  readonly decoder = new BridgeDecoder({
    sample: (sample) => this.heard.push({ type: 'sample', ...sample, counts: sample.counts.slice(0, sample.channels) }),
    message: (message) => this.heard.push(message),
  });

  constructor(...chunks: Uint8Array[]) {
    for (const chunk of chunks) this.decoder.push(chunk);
  }

  all<T extends Heard['type']>(type: T) {
    return this.heard.filter((item): item is Extract<Heard, { type: T }> => item.type === type);
  }

  last<T extends Heard['type']>(type: T) {
    const item = this.all(type).at(-1);
    if (!item) throw new Error(`no ${type} has come`);
    return item;
  }
}
