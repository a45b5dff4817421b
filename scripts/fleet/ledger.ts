import { decodeFrame } from '../../runtime/mqtt/contract/frames.js';

const SIGNAL_TOPICS = ['clean', 'components', 'raw'];

/** What one subscriber has had from one gateway with one stream, from its start to its end. */
export class Ledger {
  frames = 0;
  hasModel = false;
  /** The samples that the gateway says it had, once it has ended. */
  samplesSent?: number;
  private samples = 0;
  private framesLost = 0;
  private readonly nextFrame = new Map<string, number>();

  /** `kind` is the last level of the topic. */
  hear(kind: string, payload: Buffer): void {
    if (kind === 'events') {
      const event = JSON.parse(String(payload));
      if (event.type === 'device' && event.state === 'ended') this.samplesSent = event.sample;
    }
    if (!SIGNAL_TOPICS.includes(kind)) return;
    const { frame, samples } = decodeFrame(payload);
    this.frames++;
    this.framesLost += Math.abs(frame - (this.nextFrame.get(kind) ?? 0));
    this.nextFrame.set(kind, frame + 1);
    if (kind === 'clean') this.samples += samples;
    if (kind === 'components') this.hasModel = true;
  }

  /** The frame numbers show a loss in the middle. Only the count of samples shows one at the end, or at the port. */
  problems(): string[] {
    const { framesLost, samples, samplesSent } = this;
    return [
      ...(framesLost > 0 ? [`${framesLost} frames are missing or out of order`] : []),
      ...(samples === samplesSent ? [] : [`${samples} of ${samplesSent ?? 'an unknown number of'} samples arrived`]),
    ];
  }
}
