import { open, stat } from 'node:fs/promises';
import { channelIndices, isEeg, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, type StreamInfo } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import { variantOf } from './edf/header.js';
import { openEdf } from './edf/reader.js';
import { recogniseOwn } from './ownFiles.js';
import { openSdCard } from './text/sdCard.js';
import { openTable } from './text/tableReader.js';
import type { FileRecording, ReadOptions, ReadRequest, Warn } from './types.js';
import { causeOf, printable, rounded } from './wording.js';

const MAX_WARNINGS = 20;
const SIGNATURE_BYTES = 256;

/** Files that people are likely to try, by their first bytes. */
const FOREIGN_FORMATS: readonly (readonly [signature: string, advice: string])[] = [
  ['\x1f\x8b', 'it is compressed with gzip; unpack it first'],
  ['PK\x03\x04', 'it is a zip archive or a spreadsheet; unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'it is an Excel workbook; save it as CSV'],
  ['MATLAB', 'it is a MATLAB or EEGLAB file; export it as EDF, BDF or CSV'],
  ['GDF ', 'it is a GDF file; export it as EDF, BDF or CSV'],
  ['XDF:', 'it is an XDF file; export it as EDF, BDF or CSV'],
  ['Brain Vision', 'it is a BrainVision file; export it as EDF, BDF or CSV'],
  ['\0\0\0d\0\0\0\x1f', 'it is a FIF file; export it as EDF, BDF or CSV'],
];

function located(path: string, error: unknown): Error {
  const Kind = error instanceof UsageError ? UsageError : Error;
  return new Kind(`${printable(path)}: ${causeOf(error)}`, { cause: error });
}

/** Each warning once, and no flood of them from a badly damaged file. */
function warnOnce(path: string, warn?: Warn): Warn {
  const seen = new Set<string>();
  return (message) => {
    if (seen.has(message) || seen.size > MAX_WARNINGS) return;
    seen.add(message);
    warn?.(`${printable(path)}: ${seen.size > MAX_WARNINGS ? 'further warnings are not shown' : message}`);
  };
}

function checkRate(rateHz: number, Kind: new (message: string) => Error, subject: string): void {
  if (rateHz >= MIN_RATE_HZ && rateHz <= MAX_RATE_HZ) return;
  throw new Kind(`${subject} is ${rounded(rateHz)} Hz, and must be from ${MIN_RATE_HZ} to ${MAX_RATE_HZ} Hz`);
}

function checkLimits({ channels, rateHz }: StreamInfo): void {
  checkRate(rateHz, Error, 'its rate');
  if (channels.length <= MAX_CHANNELS) return;
  throw new Error(`it has ${channels.length} channels, and the limit is ${MAX_CHANNELS}; select some with --channels`);
}

async function openByContent(request: ReadRequest): Promise<FileRecording> {
  const file = await open(request.path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(SIGNATURE_BYTES)).finally(() => file.close());
  const signature = buffer.toString('latin1', 0, bytesRead);
  if (variantOf(signature)) return recogniseOwn(openEdf(request));
  const foreign = FOREIGN_FORMATS.find(([start]) => signature.startsWith(start));
  if (foreign) throw new Error(foreign[1]);
  return (await openSdCard(request)) ?? openTable(request);
}

async function openChecked(path: string, options: ReadOptions): Promise<FileRecording> {
  if (options.rateHz !== undefined) checkRate(options.rateHz, UsageError, '--rate');
  const stats = await stat(path);
  if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? 'a folder' : 'a pipe or a device'}, not a file`);
  if (stats.size === 0) throw new Error('the file is empty');
  const warn = warnOnce(path, options.warn);
  const recording = await openByContent({ ...options, path, sizeBytes: stats.size, warn });
  checkLimits(recording.info);
  return recording;
}

/** Opens a recording in any format that eegate reads, whatever its name. No file is held open between passes. */
export async function openRecording(path: string, options: ReadOptions = {}): Promise<FileRecording> {
  const recording = await openChecked(path, options).catch((error) => Promise.reject(located(path, error)));
  return {
    ...recording,
    async *chunks() {
      try {
        yield* recording.chunks();
      } catch (error) {
        throw located(path, error);
      }
    },
  };
}

/** The positions and the labels of a recording's EEG channels. Throws if it has none. */
export function eegOf({ info, path }: FileRecording): { columns: number[]; labels: string[] } {
  const columns = channelIndices(info, isEeg);
  if (columns.length > 0) return { columns, labels: columns.map((column) => info.channels[column].label) };
  throw new Error(`${printable(path)}: it has no EEG channel; eegate info shows how its channels are read`);
}
