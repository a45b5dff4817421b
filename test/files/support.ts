import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createWriter, openRecording, type ReadOptions } from '../../runtime/files/index.js';
import type { Marker } from '../../runtime/types/samples.js';
import { scratchFolder } from '../support/cli.js';

export function fileWith(contents: string | Uint8Array, name = 'in.csv'): string {
  const path = join(scratchFolder(), name);
  writeFileSync(path, contents);
  return path;
}

/** Returns the path of the first. */
export function filesWith(files: Record<string, string | Uint8Array>): string {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  return join(folder, Object.keys(files)[0]);
}

export function columnsOf({ labels, values }: { labels: string[]; values: Float32Array }): number[][] {
  return labels.map((_, c) => [...values.filter((_, i) => i % labels.length === c)]);
}

/** Everything that a file reads to. `gaps` holds the row that follows each gap, and the gap's size. */
export async function readAll(path: string, options: ReadOptions = {}) {
  const warnings: string[] = [];
  const recording = await openRecording(path, { ...options, warn: (message) => warnings.push(message) });
  const { channels, rateHz } = recording.info;
  const columns = channels.map((): number[] => []);
  const gaps: [row: number, lost: number][] = [];
  const markers: Marker[] = [];
  for await (const chunk of recording.chunks()) {
    if (chunk.lostBefore > 0) gaps.push([columns[0].length, chunk.lostBefore]);
    markers.push(...(chunk.markers ?? []));
    for (let i = 0; i < chunk.samples * columns.length; i++) columns[i % columns.length].push(chunk.values[i]);
  }
  const [labels, kinds] = [channels.map(({ label }) => label), channels.map(({ kind }) => kind)];
  return { recording, channels, labels, kinds, rateHz, columns, gaps, markers, warnings };
}

export function readText(contents: string | Uint8Array, options: ReadOptions = { rateHz: 250 }) {
  return readAll(fileWith(contents), options);
}

/** Returns the path of the new file, and the writer's warnings. */
export async function convert(input: string, name: string, options: ReadOptions = {}) {
  const [path, warnings] = [join(scratchFolder(), name), [] as string[]];
  const source = await openRecording(input, options);
  const writer = await createWriter(path, source.info, { source, warn: (message) => warnings.push(message) });
  for await (const chunk of source.chunks()) {
    writer.annotate(chunk);
    writer.write(chunk);
  }
  await writer.finish();
  return { path, warnings };
}

export function lines(count: number, row: (i: number) => unknown): string {
  return Array.from({ length: count }, (_, i) => `${row(i)}\n`).join('');
}

/** A value that looks like EEG: neither whole, nor rising, nor tiny. */
export const wave = (i: number, channel = 0) => Number((40.5 * Math.sin(i + channel + 1)).toFixed(3));

export function largestError(actual: number[], expected: number[]): number {
  if (actual.length !== expected.length) return Number.POSITIVE_INFINITY;
  return actual.reduce((most, value, i) => Math.max(most, Math.abs(value - expected[i])), 0);
}

interface EdfSpec {
  signals: { label: string; unit?: string; samples: number }[];
  /** One annotation signal's bytes for each record. */
  annotations: string[];
  reserved?: string;
  count?: number;
  bdf?: boolean;
}

/** An EDF+ file of one-second records, made without the product's encoder. Each signal counts up from 0. */
export function edfBytes({ signals, annotations, reserved = 'EDF+C', count = annotations.length, bdf }: EdfSpec) {
  const [size, room] = [bdf ? 3 : 2, 48];
  const all = [...signals, { label: 'EDF Annotations', unit: '', samples: room }];
  const each = (width: number, value: (signal: (typeof all)[0]) => unknown) =>
    all.map((signal) => String(value(signal)).padEnd(width)).join('');
  const header = [
    `${(bdf ? '\xffBIOSEMI' : '0').padEnd(168)}02.03.2110.20.30${String(256 * (all.length + 1)).padEnd(8)}`,
    `${reserved.padEnd(44)}${String(count).padEnd(8)}1       ${String(all.length).padEnd(4)}`,
    each(16, ({ label }) => label),
    each(80, () => ''),
    each(8, ({ unit = 'uV' }) => unit),
    ...[-32768, 32767, -32768, 32767].map((limit) => each(8, () => limit)),
    each(80, () => ''),
    each(8, ({ samples }) => samples),
    each(32, () => ''),
  ];
  const records = annotations.flatMap((text, record) => [
    ...signals.map(({ samples }) => {
      const bytes = Buffer.alloc(samples * size);
      for (let i = 0; i < samples; i++) bytes.writeIntLE(record * samples + i, i * size, size);
      return bytes;
    }),
    Buffer.concat([Buffer.from(text)], room * size),
  ]);
  return Buffer.concat([Buffer.from(header.join(''), 'latin1'), ...records]);
}

/** The annotation that gives a record's time. */
export const stamp = (seconds: number) => `+${seconds}\x14\x14\0`;
