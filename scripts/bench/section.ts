import type { Backend } from '../../runtime/backend/index.js';
import type { Peers } from './peers.js';

export interface Table {
  title: string;
  header: string[];
  rows: string[][];
  notes?: string[];
}

/** One table of the benchmark. `backend` is the native one. */
export type Section = (context: { backend: Backend; peers: Peers }) => Promise<Table>;

export const MISSED = 'MISSED';

/** A target's cell. Without a peer to measure against, `met` is undefined. */
export function verdict(target: string, met: boolean | undefined): string {
  return `${target}: ${met === undefined ? 'not measured' : met ? 'met' : MISSED}`;
}

/** Three significant digits, or a dash for what was not measured. */
export function figure(value: number | undefined, unit = ''): string {
  return value === undefined ? '-' : `${Number(value.toPrecision(3))} ${unit}`.trimEnd();
}

/** The cells for how many times as fast we are, and whether that is enough. */
export function speedUpCells(ratio: number | undefined, target: number): string[] {
  return [figure(ratio, 'x'), verdict(`${target} x`, ratio === undefined ? undefined : ratio >= target)];
}

export function formatTable({ title, header, rows, notes = [] }: Table): string {
  const widths = header.map((name, column) => Math.max(name.length, ...rows.map((row) => row[column].length)));
  const line = (cells: string[]) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  const table = [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
  return [`## ${title}`, table, ...notes].join('\n\n');
}
