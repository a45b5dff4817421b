import { existsSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import type { StreamInfo } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import { BDF, EDF } from './edf/header.js';
import { EdfWriter } from './edf/writer.js';
import { PendingFile } from './pendingFile.js';
import { TableWriter } from './text/tableWriter.js';
import type { WriteOptions, Writer } from './types.js';
import { printable } from './wording.js';

const WRITERS = new Map<string, (file: PendingFile, info: StreamInfo, options: WriteOptions) => Writer>([
  ['.csv', (...args) => new TableWriter(',', ...args)],
  ['.tsv', (...args) => new TableWriter('\t', ...args)],
  ['.edf', (...args) => new EdfWriter(EDF, ...args)],
  ['.bdf', (...args) => new EdfWriter(BDF, ...args)],
]);

/** Also through symbolic and hard links. */
export function isSameFile(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return false;
  const [first, second] = [a, b].map((path) => statSync(path, { bigint: true }));
  return first.dev === second.dev && first.ino === second.ino;
}

/** A writer for the format that the extension names. Every writer must end in `finish` or `abort`. */
export async function createWriter(path: string, info: StreamInfo, options: WriteOptions = {}): Promise<Writer> {
  const create = WRITERS.get(extname(path).toLowerCase());
  if (!create) throw new UsageError(`${printable(path)}: the output must end in ${[...WRITERS.keys()].join(', ')}`);
  if (options.source && isSameFile(path, options.source.path)) {
    throw new UsageError(`${printable(path)}: the output is the input file; give it another name`);
  }
  return create(new PendingFile(path), info, options);
}
