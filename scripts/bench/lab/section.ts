import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { IsolatedHost, LIBLSL } from '../../isolatedHost.js';
import type { Table } from '../section.js';

/** The measurement runs on a host of its own, since LSL's outlets are open to the network. */
export async function lab(): Promise<Table> {
  if (!existsSync(LIBLSL)) return { title: 'LSL, OSC and WebSocket', header: [], rows: [], notes: ['Needs liblsl.'] };
  const host = await IsolatedHost.create();
  try {
    const [program, ...args] = host.prefix;
    const script = fileURLToPath(new URL('measure.ts', import.meta.url));
    return JSON.parse(
      (await promisify(execFile)(program, [...args, process.execPath, '--import', 'tsx', script])).stdout,
    );
  } finally {
    host.close();
  }
}
