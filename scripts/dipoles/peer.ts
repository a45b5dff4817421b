import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { standardPositionOf } from '../../runtime/dipoles/sites.js';
import type { Dipole } from '../../runtime/types/messages.js';

/** MNE's dipole for each topography. Every label must name a site. */
export function mneDipoles(labels: string[], maps: number[][]): Dipole[] {
  const output = execFileSync('/usr/bin/python3', [fileURLToPath(new URL('peer.py', import.meta.url))], {
    input: JSON.stringify({ sites: labels.map(standardPositionOf), maps }),
    env: { ...process.env, OPENBLAS_NUM_THREADS: '1' },
  });
  return JSON.parse(String(output));
}

export const apartMm = (a: Pick<Dipole, 'positionMm'>, b: Pick<Dipole, 'positionMm'>) =>
  Math.hypot(...a.positionMm.map((mm, axis) => mm - b.positionMm[axis]));
