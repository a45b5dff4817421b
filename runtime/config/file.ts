import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { messageOf, UsageError } from '../errors.js';
import { isTree, type Tree } from './tree.js';
import { MAX_SETTINGS_BYTES, parseYaml } from './yaml.js';

/** Reads no further than the limit, so that a pipe works and an endless device is refused. */
function readLimited(path: string): Buffer {
  const bytes = Buffer.alloc(MAX_SETTINGS_BYTES + 1);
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
  throw new UsageError(`is larger than ${MAX_SETTINGS_BYTES / 1024} KiB`);
}

/** By the byte-order mark, or else by the zero half of the first character (YAML 1.2, section 5.2). */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

function decode(bytes: Buffer): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new UsageError('is not text in UTF-8 or UTF-16');
  return (
    text
      .replace(/\r\n?/g, '\n')
      // Text pasted from a web page is indented with no-break spaces.
      .replace(/(?<=^|:)[ \u00a0]+/gm, (spaces) => ' '.repeat(spaces.length))
      // Editors let people put comment lines in JSON.
      .replace(/^([ \t]*)\/\//gm, '$1#')
  );
}

/** A legacy code page does no harm in a comment. In a value it would be misread. */
function checkDecoded(text: string, value: unknown): void {
  if (!JSON.stringify(value).includes('\ufffd')) return;
  const line = text.split('\n').findIndex((written) => /^[^#]*\ufffd/.test(written)) + 1;
  throw new UsageError(`${line > 0 ? `line ${line}: ` : ''}has a character in another encoding; save it as UTF-8`);
}

export function readSettingsFile(path: string): Tree {
  try {
    const text = decode(readLimited(path));
    const value = parseYaml(text) ?? {};
    if (!isTree(value)) throw new UsageError('must hold keys and their values, such as "mqtt:"');
    checkDecoded(text, value);
    return value;
  } catch (error) {
    const systemError = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0);
    throw new UsageError(`${path}: ${systemError ? `cannot be read: ${systemError[1]}` : messageOf(error)}`);
  }
}
