import type { DeviceState, Readings, Source, SourceSink } from '../../drivers/source.js';
import type { Chunk, StreamInfo } from '../types/samples.js';

/** The longest handshake, and the watchdog after it. */
const CONNECT_SECONDS = 10;

/** A few seconds of what a source sends. */
export class Listening implements SourceSink {
  /** The last state before the source was stopped. */
  device: DeviceState = { state: 'connecting', detail: 'no answer' };
  lastReadings: Readings = {};
  readonly notices: { type: string; message: string }[] = [];
  lost = 0;
  samples = 0;
  /** Sample after sample, with any gaps closed up. */
  values = new Float64Array(0);
  info: StreamInfo;
  private finish = () => {};

  private constructor(
    info: StreamInfo,
    private readonly seconds: number,
  ) {
    this.info = info;
    this.reshaped(info);
  }

  /** Ends when there are enough samples, or at the first failure. */
  static async to(source: Source, seconds: number, signal: AbortSignal): Promise<Listening> {
    const listening = new Listening(source.info, seconds);
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      listening.finish = resolve;
      timer = setTimeout(resolve, 1000 * (CONNECT_SECONDS + 2 * seconds));
      signal.addEventListener('abort', () => resolve());
      if (signal.aborted) resolve();
      else source.start(listening);
    });
    clearTimeout(timer);
    await source.stop();
    return listening;
  }

  chunk({ values, samples, lostBefore }: Chunk): void {
    const width = this.info.channels.length;
    const taken = Math.min(samples, this.values.length / width - this.samples);
    if (taken === 0) return;
    this.values.set(values.subarray(0, taken * width), this.samples * width);
    this.samples += taken;
    this.lost += lostBefore;
    if (this.samples * width === this.values.length) this.finish();
  }

  state(device: DeviceState): void {
    this.device = device;
    if (device.state !== 'connecting' && device.state !== 'streaming') this.finish();
  }

  reshaped(info: StreamInfo): void {
    this.info = info;
    this.samples = 0;
    this.values = new Float64Array(Math.ceil(this.seconds * info.rateHz) * info.channels.length);
  }

  readings(readings: Readings): void {
    this.lastReadings = readings;
  }

  notice(type: string, message: string): void {
    this.notices.push({ type, message });
  }

  course(channel: number): Float64Array {
    const width = this.info.channels.length;
    return Float64Array.from({ length: this.samples }, (_, t) => this.values[t * width + channel]);
  }
}
