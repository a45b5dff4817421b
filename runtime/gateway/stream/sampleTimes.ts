import type { ChunkTiming } from '../../../drivers/source.js';
import type { EventMessage } from '../../types/messages.js';
import type { Chunk } from '../../types/samples.js';

/** A marker further than this from the gateway's clock comes from a wrong clock. */
const MAX_MARKER_OFFSET_SECONDS = 10;

/** Turns sample indices into times and back, by the latest chunk. */
export class SampleTimes {
  /** The first sample of the latest chunk, and the one after its last. */
  sample = 0;
  nextSample = 0;
  /** As measured; 0 before the first chunk. */
  rateHz = 0;
  arrivedMs = 0;
  private unixSeconds = 0;

  advance({ lostBefore, samples }: Chunk, { unixSeconds, rateHz }: ChunkTiming): void {
    this.sample = this.nextSample + lostBefore;
    this.nextSample = this.sample + samples;
    this.unixSeconds = unixSeconds;
    this.rateHz = rateHz;
    this.arrivedMs = performance.now();
  }

  timeOf(sample: number): number {
    return this.unixSeconds + (sample - this.sample) / this.rateHz;
  }

  /** That of its sample. News of the device or the gateway has only the next sample, which may be long in coming. */
  timeOfEvent({ type, sample }: EventMessage): number {
    const hasOwnSample = sample < this.nextSample || type === 'marker' || type === 'gap';
    return hasOwnSample && this.rateHz > 0 ? this.timeOf(sample) : Date.now() / 1000;
  }

  /** The sample that was, or will be, taken at a time near now. */
  sampleAt(unixSeconds: number, limitSeconds = MAX_MARKER_OFFSET_SECONDS): number {
    const offsetSeconds = unixSeconds - Date.now() / 1000;
    if (Math.abs(offsetSeconds) > limitSeconds) {
      const off = `is ${offsetSeconds.toFixed(1)} s from the gateway's clock`;
      throw new Error(`unixSeconds: ${off}, and the limit is ${limitSeconds} s`);
    }
    const sample = this.sample + Math.round((unixSeconds - this.unixSeconds) * this.rateHz);
    if (sample < 0) throw new Error('unixSeconds: is before the first sample');
    return sample;
  }
}
