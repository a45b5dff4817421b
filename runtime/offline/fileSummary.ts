/** What `eegate info` finds in a recording. */
import type { FileRecording } from '../files/index.js';
import type { Channel } from '../types/samples.js';
import { readThrough, type Totals } from './filePass.js';
import type { Caller } from './job.js';

export interface ChannelStatistics extends Channel {
  /** Infinite, and so null in JSON, for a channel with no numbers. */
  min: number;
  max: number;
  missing: number;
}

export interface Summary extends Totals {
  format: string;
  rateHz: number;
  /** Gaps included. */
  durationSeconds: number;
  /** By the file's own clock, so with no zone. */
  start: string | null;
  channels: ChannelStatistics[];
}

export async function summarise(recording: FileRecording, caller: Caller): Promise<Summary> {
  const { format, info, startUnixSeconds } = recording;
  const channels = info.channels.map((channel) => ({ ...channel, min: Infinity, max: -Infinity, missing: 0 }));
  const totals = await readThrough(recording, caller, 'reading', ({ values, samples }) => {
    for (const [c, channel] of channels.entries()) {
      for (let i = c; i < samples * channels.length; i += channels.length) {
        if (values[i] < channel.min) channel.min = values[i];
        if (values[i] > channel.max) channel.max = values[i];
        if (Number.isNaN(values[i])) channel.missing++;
      }
    }
  });
  return {
    format,
    rateHz: info.rateHz,
    durationSeconds: (totals.samples + totals.lostSamples) / info.rateHz,
    start: new Date((startUnixSeconds ?? Number.NaN) * 1000).toJSON()?.replace('Z', '') ?? null,
    ...totals,
    channels,
  };
}
