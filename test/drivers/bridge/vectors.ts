import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/requirements.js';

const manual = readFileSync(join(ROOT, 'docs', 'bridge.md'), 'utf8');

/** The cells of the manual's table row that begins with `name`. */
export function manualRow(name: string): string[] {
  const rows = manual.split('\n').map((line) => line.split('|').map((cell) => cell.trim()));
  const row = rows.find((cells) => cells[1] === name);
  if (!row) throw new Error(`docs/bridge.md has no row "${name}"`);
  return row.slice(2, -1);
}

/** A test vector, from the manual itself, so that the two cannot part. */
export function vector(name: string): Uint8Array {
  return Uint8Array.from(Buffer.from(manualRow(name)[0].replace(/[` ]/g, ''), 'hex'));
}
