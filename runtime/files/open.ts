import { open, stat } from 'node:fs/promises';
import { channelIndices, isEeg, MAX_RATE_HZ, MIN_RATE_HZ } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import { withBytes } from './binary/byteStream.js';
import { variantOf } from './edf/header.js';
import { openEdf } from './edf/reader.js';
import { refuseForeign } from './foreign.js';
import { recogniseOwn } from './ownFiles.js';
import { openSdCard } from './text/sdCard.js';
import { openTable } from './text/tableReader.js';
import type { FileRecording, ReadOptions, ReadRequest, Warn } from './types.js';
import { checkUnit, parseUnit } from './units.js';
import { causeOf, printable, rounded } from './wording.js';

const MAX_WARNINGS = 20;
const SIGNATURE_BYTES = 256;
const XDF_START = 'XDF:';
/** A byte-order mark or other lines may come first. */
const BRAINVISION_START = /^\W{0,8}Brain ?Vision.{0,24} Header File/im;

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

/** Whether a file that is packed with gzip holds XDF. */
function isPackedXdf({ path, sizeBytes: bytes }: ReadRequest): Promise<boolean> {
  const found = withBytes({ path, start: 0, bytes, isPacked: true }, (stream) => stream.take(XDF_START.length));
  return found.then((start) => start?.toString('latin1') === XDF_START).catch(() => false);
}

/** The readers that a gateway seldom needs are loaded when it does. */
async function openByContent(request: ReadRequest): Promise<FileRecording> {
  const file = await open(request.path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(SIGNATURE_BYTES)).finally(() => file.close());
  const signature = buffer.toString('latin1', 0, bytesRead);
  const isPacked = signature.startsWith('\x1f\x8b') && (await isPackedXdf(request));
  if (isPacked || signature.startsWith(XDF_START)) return (await import('./xdf/reader.js')).openXdf(request, isPacked);
  if (request.stream !== undefined) request.warn('--stream is for XDF files; this one has a single stream');
  if (/^GDF \d/.test(signature)) return (await import('./gdf/reader.js')).openGdf(request);
  if (variantOf(signature)) return recogniseOwn(openEdf(request));
  if (/^MATLAB \d\.\d MAT-file/.test(signature))
    return (await import('./eeglab/reader.js')).openEeglab(request, signature);
  if (BRAINVISION_START.test(signature.replaceAll('\0', ''))) {
    return (await import('./brainvision/reader.js')).openBrainVision(request, signature);
  }
  refuseForeign(request.path, signature);
  return (await openSdCard(request)) ?? openTable(request);
}

async function openChecked(path: string, options: ReadOptions): Promise<FileRecording> {
  if (options.rateHz !== undefined) checkRate(options.rateHz, UsageError, '--rate');
  if (options.unit !== undefined) parseUnit(options.unit);
  const stats = await stat(path);
  if (stats.isDirectory()) refuseForeign(path, '');
  if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? 'a folder' : 'a pipe or a device'}, not a file`);
  if (stats.size === 0) throw new Error('the file is empty');
  const request = { ...options, path, sizeBytes: stats.size, warn: warnOnce(path, options.warn) };
  const recording = await openByContent(request);
  checkRate(recording.info.rateHz, Error, 'its rate');
  await checkUnit(recording, request);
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
