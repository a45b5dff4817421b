import type { Decoder, DecoderEvents, EmitSample } from '../amplifier.js';
import type { Readings } from '../source.js';
import { BridgeDecoder } from './decoder.js';
import { explainFault } from './faults.js';
import {
  COUNTER_MODULUS,
  type Description,
  type MarkerMessage,
  microvoltsPerCount,
  type Sample,
  type Status,
} from './protocol.js';

/** Markers that wait for their sample. Past this, the oldest is dropped and counted. */
const MAX_WAITING_MARKERS = 256;

/** Reads one run of a described board: microvolts, markers, electrodes that are off, and the board's own losses. */
export class RunDecoder implements Decoder {
  private readonly frames = new BridgeDecoder({
    sample: (sample) => this.takeSample(sample),
    message: (message) => {
      // An idle board's status is still that of the run before.
      if (message.type === 'status' && message.state !== 'idle') this.takeStatus(message);
      if (message.type === 'marker') this.takeMarker(message);
    },
  });
  private readonly scales: Float64Array;
  private readonly sample: Float64Array;
  private readonly waiting: MarkerMessage[] = [];
  private status?: Status;
  private nextMarker = 0;
  private markersLost = 0;
  /** The inputs that were off in any sample since the last reading. */
  private offMask = 0;

  constructor(
    private readonly emit: EmitSample,
    private readonly events: DecoderEvents,
    description: Description,
    private readonly labels: readonly string[],
  ) {
    this.scales = Float64Array.from(labels, (_, channel) => microvoltsPerCount(description, channel));
    this.sample = new Float64Array(labels.length);
  }

  get bytesSkipped(): number {
    return this.frames.bytesSkipped;
  }

  get problem(): string | undefined {
    return this.status?.state === 'recovering' ? explainFault(this.status) : undefined;
  }

  push(bytes: Uint8Array): void {
    this.frames.push(bytes);
  }

  flush(): void {
    this.frames.flush();
  }

  readings(): Readings {
    const leadOff = this.labels.filter((_, channel) => (this.offMask >>> channel) & 1);
    this.offMask = 0;
    return { leadOff };
  }

  counters(): Record<string, number> {
    const { dropped = 0, missed = 0, rejected = 0, faults = 0 } = this.status ?? {};
    return {
      framesDamaged: this.frames.framesDamaged,
      markersLost: this.markersLost,
      boardDropped: dropped,
      boardMissed: missed,
      boardRejected: rejected,
      boardFaults: faults,
    };
  }

  private takeSample({ counter, channels, counts, offPositive, offNegative }: Sample): void {
    const { sample, scales, waiting } = this;
    if (channels !== sample.length) return;
    while (waiting.length > 0) {
      const samplesEarlier = (counter - waiting[0].counter + COUNTER_MODULUS) % COUNTER_MODULUS;
      if (samplesEarlier > COUNTER_MODULUS / 2) break;
      this.events.marker(waiting[0].value, samplesEarlier);
      waiting.shift();
    }
    for (let c = 0; c < channels; c++) sample[c] = counts[c] * scales[c];
    this.offMask |= offPositive | offNegative;
    this.emit(counter, sample);
  }

  private takeStatus(status: Status): void {
    const { events } = this;
    const { estimated = 0, faults = 0 } = this.status ?? {};
    this.status = status;
    if (status.estimated !== estimated) events.estimatedGap();
    if (status.faults !== faults && status.fault !== 'none') {
      events.notice('chip-fault', `The bridge is restarting its converters: ${explainFault(status)}.`);
    }
    if (status.dropped > 0) {
      events.notice(
        'link-too-slow',
        'The bridge drops samples, as its link is too slow. Lower rateHz, or raise baudRate.',
      );
    }
    this.countMarkersUpTo(status.markers);
  }

  private takeMarker(marker: MarkerMessage): void {
    this.countMarkersUpTo(marker.number);
    this.nextMarker++;
    if (this.waiting.push(marker) <= MAX_WAITING_MARKERS) return;
    this.waiting.shift();
    this.markersLost++;
  }

  /** Markers are numbered, in 16 bits. */
  private countMarkersUpTo(number: number): void {
    this.markersLost += (number - this.nextMarker) & 0xffff;
    this.nextMarker = number;
  }
}
