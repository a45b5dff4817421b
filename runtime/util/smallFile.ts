import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { messageOf, UsageError } from './errors.js';

/** Reads no further than the limit, so that a pipe works and an endless device is refused. */
function readLimited(path: string, maxBytes: number): Buffer {
  const bytes = Buffer.alloc(maxBytes + 1);
  const descriptor = openSync(path, 'r');
  try {
    for (let length = 0; length < bytes.length; ) {
      const read = readSync(descriptor, bytes, length, bytes.length - length, null);
      if (read === 0) return bytes.subarray(0, length);
      length += read;
    }
  } finally {
    closeSync(descriptor);
  }
  throw new UsageError(`is larger than ${maxBytes / 1024} KiB`);
}

/** By the byte-order mark, or else by the zero half of the first character (YAML 1.2, section 5.2). */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** The text of a settings file, a password or a key. An error names `subject` and not the path, which may be a secret. */
export function readSmallText(subject: string, path: string, maxBytes: number): string {
  try {
    if (path.includes('\0')) throw new UsageError('is not a path');
    const bytes = readLimited(path, maxBytes);
    const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
    if (text.includes('\0')) throw new UsageError('is not text in UTF-8 or UTF-16');
    return text.replace(/\r\n?/g, '\n');
  } catch (error) {
    const systemError = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0);
    throw new UsageError(`${subject}: ${systemError ? `cannot be read: ${systemError[1]}` : messageOf(error)}`);
  }
}
