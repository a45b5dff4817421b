import type { StreamInfo } from '../../types/samples.js';
import { BDF } from '../edf/header.js';
import { MAX_RECORD_BYTES } from '../edf/recordSize.js';
import { ANNOTATION_BYTES } from './recordNotes.js';

export const BYTES_IN_MB = 1e6;

/** Of the raw and the cleaned file together. */
function bytesPerSecond({ channels, rateHz }: StreamInfo): number {
  const valueBytes = channels.length * rateHz * BDF.bytesPerValue;
  return valueBytes === 0 ? 0 : 2 * (valueBytes + ANNOTATION_BYTES * Math.max(1, valueBytes / MAX_RECORD_BYTES));
}

/** How long these streams can be recorded in so many bytes. Undefined while none has told its channels. */
export function hoursOfRoom(bytes: number, streams: readonly StreamInfo[]): number | undefined {
  const rate = streams.reduce((sum, info) => sum + bytesPerSecond(info), 0);
  return rate > 0 ? Math.max(0, bytes) / rate / 3600 : undefined;
}
