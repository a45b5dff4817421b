import { setImmediate } from 'node:timers/promises';
import { electrode } from '../../drivers/channels.js';
import { createAmplifier } from '../../drivers/registry.js';
import type { DeviceState, Readings, SourceSink } from '../../drivers/source.js';
import type { Clock } from '../../drivers/timing/clock.js';
import type { Chunk, Marker, Recording, StreamInfo } from '../../runtime/types/samples.js';

export const UV_PER_COUNT = 4.5e6 / 24 / (2 ** 23 - 1);
export const cyton = createAmplifier({ driver: 'cyton' });
export const SITES = ['Fp1', 'Fp2', 'C3', 'C4', 'P7', 'P8', 'O1', 'O2'];

/** Time that passes only when a test says so. */
export class FakeClock implements Clock {
  now = 0;
  unixOffset = 1_800_000_000;
  readonly timers = new Set<{ at: number; callback(): void }>();

  monotonicSeconds = () => this.now;
  unixSeconds = () => this.now + this.unixOffset;

  after(seconds: number, callback: () => void) {
    const timer = { at: this.now + Math.max(seconds, 0.001), callback };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  /** Fires the timers in order, letting promises settle between them. */
  async run(seconds: number) {
    const end = this.now + seconds;
    for (;;) {
      await setImmediate();
      const next = [...this.timers].sort((a, b) => a.at - b.at)[0];
      if (!next || next.at > end) break;
      this.timers.delete(next);
      this.now = Math.max(this.now, next.at);
      next.callback();
    }
    this.now = end;
  }
}

/** Keeps all that a source says. */
export class Capture implements SourceSink {
  readonly samples: { index: number; values: number[]; unixSeconds: number }[] = [];
  readonly gaps: { lost: number; estimate: boolean }[] = [];
  readonly states: (DeviceState & { at: number })[] = [];
  readonly notices: { type: string; message: string }[] = [];
  readonly markers: Marker[] = [];
  readonly shapes: StreamInfo[] = [];
  readonly allReadings: Readings[] = [];
  rateHz = 0;
  private index = 0;

  constructor(
    private width: number,
    private readonly clock?: Clock,
  ) {}

  chunk: SourceSink['chunk'] = ({ values, samples, lostBefore, markers = [] }, timing) => {
    this.markers.push(...markers);
    if (lostBefore > 0) this.gaps.push({ lost: lostBefore, estimate: timing.lostIsEstimate });
    this.index += lostBefore;
    this.rateHz = timing.rateHz;
    for (let i = 0; i < samples; i++) {
      const row = [...values.subarray(i * this.width, (i + 1) * this.width)];
      this.samples.push({ index: this.index++, values: row, unixSeconds: timing.unixSeconds + i / timing.rateHz });
    }
  };
  state = (state: DeviceState) => void this.states.push({ ...state, at: this.clock?.monotonicSeconds() ?? 0 });
  readings = (readings: Readings) => void this.allReadings.push(readings);
  reshaped = (info: StreamInfo) => {
    this.shapes.push(info);
    this.width = info.channels.length;
  };
  notice = (type: string, message: string) => void this.notices.push({ type, message });

  get latest() {
    return this.states[this.states.length - 1];
  }
  get stateNames() {
    return this.states.map(({ state }) => state);
  }
  /** The first channel of each sample: for `ramp`, the sample's place in the recording. */
  get firstValues() {
    return this.samples.map(({ values }) => Math.round(values[0]));
  }
}

export const hex = (text: string) => Buffer.from(text.replace(/\s/g, ''), 'hex');

export const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);

/** A recording of `value(index, channel)`, in runs of [lost before, samples] that are cut into reused chunks. */
export function recordingOf(
  value: (index: number, channel: number) => number,
  { labels = SITES, rateHz = 250, runs = [[0, Infinity]], chunkSamples = 100 } = {},
): Recording {
  return {
    info: { channels: labels.map(electrode), rateHz },
    async *chunks() {
      const values = new Float64Array(chunkSamples * labels.length);
      let index = 0;
      for (const [lost, length] of runs) {
        index += lost;
        for (let done = 0; done < length; done += chunkSamples) {
          const samples = Math.min(chunkSamples, length - done);
          for (let i = 0; i < samples; i++, index++) {
            for (let c = 0; c < labels.length; c++) values[i * labels.length + c] = value(index, c);
          }
          yield { values, samples, lostBefore: done === 0 ? lost : 0 } satisfies Chunk;
        }
      }
    },
  };
}

/** Every channel holds the sample's index, in microvolts. */
export const ramp = (options?: Parameters<typeof recordingOf>[1]) => recordingOf((index) => index, options);

export async function readAll(recording: Recording) {
  const capture = new Capture(recording.info.channels.length);
  const timing = { unixSeconds: 0, rateHz: recording.info.rateHz, lostIsEstimate: false };
  for await (const chunk of recording.chunks()) capture.chunk(chunk, timing);
  return capture;
}

/** A Cyton frame, written from the protocol and not with the emulator's code. */
export function frame(counter: number, counts: number[] = [], aux: number[] = [], footer = 0xc0) {
  const bytes = Buffer.alloc(33);
  bytes.set([0xa0, counter % 256]);
  counts.forEach((count, channel) => {
    bytes.writeIntBE(count, 2 + 3 * channel, 3);
  });
  bytes.set(aux, 26);
  bytes[32] = footer;
  return bytes;
}

/** Frames whose first channel holds their number, in microvolts. */
export const frames = (from: number, to: number) =>
  Buffer.concat(range(from, to).map((n) => frame(n, [Math.round(n / UV_PER_COUNT)])));
