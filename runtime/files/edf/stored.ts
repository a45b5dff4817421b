/** One of eegate's own EDF or BDF files as other programs see it: with its padding as samples, and its cuts as annotations. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { type Annotation, parseAnnotations } from './annotations.js';
import { BLOCK_BYTES, parseHeader, type SignalHeader } from './header.js';
import { layoutOf } from './records.js';

export interface Stored {
  signals: SignalHeader[];
  rateHz: number;
  seconds: number;
  /** In order of their onsets. */
  annotations: Annotation[];
  /** Whether it is as a gateway left it, with the records that its header counts. */
  isWholeRecording: boolean;
}

export function readStored(path: string): Stored {
  const descriptor = openSync(path, 'r');
  const readAt = (position: number, length: number) => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, position));
  };
  try {
    const header = parseHeader((length) => readAt(0, length));
    const [layout, headerBytes] = [layoutOf(header), BLOCK_BYTES * (header.signals.length + 1)];
    const held = (fstatSync(descriptor).size - headerBytes) / layout.bytes;
    const annotations: Annotation[] = [];
    for (let record = 0; record < Math.floor(held); record++) {
      for (const { startByte, bytes } of layout.annotations) {
        const found = parseAnnotations(readAt(headerBytes + record * layout.bytes + startByte, bytes), () => {});
        annotations.push(...found.filter(({ text }) => text !== ''));
      }
    }
    const signals = layout.signals.map(({ signal }) => signal);
    return {
      signals,
      rateHz: signals[0].samplesPerRecord / header.recordSeconds,
      seconds: Math.floor(held) * header.recordSeconds,
      annotations: annotations.sort((a, b) => a.onsetSeconds - b.onsetSeconds),
      isWholeRecording: header.firstSample !== undefined && header.records === held,
    };
  } finally {
    closeSync(descriptor);
  }
}
