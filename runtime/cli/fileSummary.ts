/** What `eegate info` finds in a recording, and how it shows that. */
import type { FileRecording } from '../files/index.js';
import { printable, rounded } from '../files/wording.js';
import type { Channel } from '../types/samples.js';
import { describeGaps, readThrough, type Totals } from './filePass.js';
import { formatDuration } from './terminal/progress.js';

interface ChannelSummary extends Channel {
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
  channels: ChannelSummary[];
}

export async function summarise(recording: FileRecording): Promise<Summary> {
  const { format, info, startUnixSeconds } = recording;
  const channels = info.channels.map((channel) => ({ ...channel, min: Infinity, max: -Infinity, missing: 0 }));
  const totals = await readThrough(recording, 'reading', ({ values, samples }) => {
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

function tabulate(rows: string[][]): string {
  const widths = rows[0].map((_, c) => Math.max(...rows.map((row) => row[c].length)));
  const lines = rows.map((row) => row.map((cell, c) => cell.padEnd(widths[c])).join('  '));
  return lines.map((line) => line.trimEnd()).join('\n');
}

function channelRow({ label, kind, unit, min, max, missing }: ChannelSummary): string[] {
  const range = [min, max].map((value) => (Number.isFinite(value) ? String(Number(value.toFixed(3))) : ''));
  return [printable(label), kind, printable(unit), ...range, missing > 0 ? String(missing) : ''];
}

export function formatSummary(summary: Summary): string {
  const facts = [
    ['Format', summary.format],
    ['Start', summary.start?.replace('T', ' ') ?? 'not stated'],
    ['Rate', `${rounded(summary.rateHz)} Hz`],
    ['Samples', `${summary.samples} (${formatDuration(summary.durationSeconds)})`],
    ['Gaps', summary.gaps > 0 ? describeGaps(summary) : 'none'],
    ['Text markers', summary.markers > 0 ? String(summary.markers) : 'none'],
  ];
  const header = ['Channel', 'Kind', 'Unit', 'Min', 'Max', 'Missing'];
  return `${tabulate(facts)}\n\n${tabulate([header, ...summary.channels.map(channelRow)])}`;
}
