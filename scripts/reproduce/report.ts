import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatTable, type Table } from '../bench/section.js';

/** Debian's matplotlib belongs to the first. */
const INTERPRETERS = ['/usr/bin/python3', 'python3'];

export interface Line {
  name: string;
  x: number[];
  y: number[];
}

export type Panel = { title: string; xLabel?: string; yLabel: string; logX?: boolean; logY?: boolean } & (
  | { lines: Line[]; published?: [x: number, y: number][]; moments?: number[] }
  | { boxes: { name: string; values: number[] }[] }
);

/** Prints the tables, and writes them and the plot into the folder named on the command line, or .cache/reproduce. */
export function report(name: string, tables: Table[], panels: Panel[]): void {
  const folder = process.argv[2] ?? fileURLToPath(new URL('../../.cache/reproduce', import.meta.url));
  const text = `${tables.map(formatTable).join('\n\n')}\n`;
  process.stdout.write(text);
  mkdirSync(folder, { recursive: true });
  const [tablePath, plotPath] = ['md', 'png'].map((extension) => join(folder, `${name}.${extension}`));
  writeFileSync(tablePath, text);
  const args = [fileURLToPath(new URL('plot.py', import.meta.url)), plotPath];
  const draws = (python: string) => spawnSync(python, args, { input: JSON.stringify(panels) }).status === 0;
  if (!INTERPRETERS.some(draws)) throw new Error(`wrote ${tablePath}, but the plot needs Python with matplotlib`);
  console.error(`wrote ${tablePath} and ${plotPath}`);
}
