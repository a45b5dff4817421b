import { randomBytes } from 'node:crypto';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { recordingName } from '../../runtime/files/recording/names.js';
import { ROOT } from '../support/requirements.js';

const START = Date.UTC(2020, 0, 1) / 1000;

export const nameAt = (hour: number, gateway = 'g') =>
  recordingName({ gateway, stream: 'main', unixSeconds: START + 3600 * hour, kind: 'raw' }, 0);

/** Random bytes under the header of a recording from an earlier version. */
export function storeRecording(folder: string, name: string, bytes: number): string {
  const header = readFileSync(join(ROOT, 'test', 'released', 'recording.bdf')).subarray(0, 256);
  writeFileSync(join(folder, name), Buffer.concat([header, randomBytes(bytes - header.length)]));
  utimesSync(join(folder, name), START, START);
  return name;
}
