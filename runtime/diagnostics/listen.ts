import type { ChunkTiming, DeviceState, Readings, Source, SourceSink } from '../../drivers/source.js';
import type { Chunk, StreamInfo } from '../types/samples.js';

/** A source that fails says so sooner. Finding a Bluetooth device and connecting to it may take this long. */
const CONNECT_SECONDS = 60;

export interface ListeningOptions {
  /** How much of the signal is kept. */
  seconds: number;
  /** Whether to listen on, beyond that. */
  needsMore?(heard: Listening): boolean;
}

/** A few seconds of what a source sends. */
export class Listening implements SourceSink {
  /** The last state before the source was stopped. */
  device: DeviceState = { state: 'connecting', detail: 'no answer' };
  lastReadings: Readings = {};
  readonly notices: { type: string; message: string }[] = [];
  /** Over all of the time. */
  lost = 0;
  received = 0;
  checkedRateHz?: number;
  /** Those that are kept. */
  samples = 0;
  /** Sample after sample, with any gaps closed up. */
  values = new Float64Array(0);
  info: StreamInfo;
  private finish = () => {};

  private constructor(
    info: StreamInfo,
    private readonly options: ListeningOptions,
  ) {
    this.info = info;
    this.reshaped(info);
  }

  /** Ends when there are enough samples, or at the first failure. */
  static async to(source: Source, options: ListeningOptions, signal: AbortSignal): Promise<Listening> {
    const listening = new Listening(source.info, options);
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      listening.finish = resolve;
      timer = setTimeout(resolve, 1000 * (CONNECT_SECONDS + 2 * options.seconds));
      signal.addEventListener('abort', () => resolve());
      if (signal.aborted) resolve();
      else source.start(listening);
    });
    clearTimeout(timer);
    await source.stop();
    return listening;
  }

  chunk({ values, samples, lostBefore }: Chunk, timing: ChunkTiming): void {
    const width = this.info.channels.length;
    const taken = Math.min(samples, this.values.length / width - this.samples);
    this.values.set(values.subarray(0, taken * width), this.samples * width);
    this.samples += taken;
    this.received += samples;
    this.lost += lostBefore;
    this.checkedRateHz = timing.checkedRateHz;
    if (this.samples * width === this.values.length && !this.options.needsMore?.(this)) this.finish();
  }

  state(device: DeviceState): void {
    this.device = device;
    if (device.state !== 'connecting' && device.state !== 'streaming') this.finish();
  }

  reshaped(info: StreamInfo): void {
    this.info = info;
    this.samples = 0;
    this.values = new Float64Array(Math.ceil(this.options.seconds * info.rateHz) * info.channels.length);
  }

  readings(readings: Readings): void {
    this.lastReadings = readings;
  }

  notice(type: string, message: string): void {
    this.notices.push({ type, message });
  }

  series(channel: number): Float64Array {
    const width = this.info.channels.length;
    return Float64Array.from({ length: this.samples }, (_, t) => this.values[t * width + channel]);
  }
}
