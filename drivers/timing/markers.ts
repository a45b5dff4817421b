import { channelIndices, type Marker, type StreamInfo } from '../../runtime/types/samples.js';

/** Markers on their way to the chunk that holds their sample. No more wait than samples do, or a decoder hands over. */
export class Markers {
  private readonly channels: number[];
  private readonly levels: Float64Array;
  private readonly waiting: { position: number; samplesEarlier: number; value: number }[] = [];
  /** How many of each value the device has been told to send, and has not sent yet. */
  private readonly echoes = new Map<number, number>();

  constructor(info: StreamInfo) {
    this.channels = channelIndices(info, ({ kind }) => kind === 'marker');
    this.levels = new Float64Array(this.channels.length);
  }

  /** `position` is a sample's place among those that are held. */
  add(position: number, value: number, samplesEarlier = 0): void {
    this.waiting.push({ position, samplesEarlier, value });
  }

  expectEcho(value: number): void {
    this.echoes.set(value, (this.echoes.get(value) ?? 0) + 1);
  }

  /** A marker channel that changes to anything but 0 makes a marker. A trigger that is held makes only the one. */
  watch(position: number, sample: Float64Array): void {
    const { channels, levels } = this;
    for (let i = 0; i < channels.length; i++) {
      const level = sample[channels[i]] || 0;
      if (level !== levels[i] && level !== 0 && !this.isEcho(level)) this.add(position, level);
      levels[i] = level;
    }
  }

  /** Those of the held samples from `start` to before `end`. The one at `start` has the index `firstSample`. */
  take(start: number, end: number, firstSample: number): Marker[] | undefined {
    let taken: Marker[] | undefined;
    while (this.waiting.length > 0 && this.waiting[0].position < end) {
      const [{ position, samplesEarlier, value }] = this.waiting.splice(0, 1);
      taken ??= [];
      taken.push({ sample: Math.max(0, firstSample + position - start - samplesEarlier), text: String(value) });
    }
    return taken;
  }

  private isEcho(value: number): boolean {
    const awaited = this.echoes.get(value);
    if (awaited) this.echoes.set(value, awaited - 1);
    return Boolean(awaited);
  }
}
