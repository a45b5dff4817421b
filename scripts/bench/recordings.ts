/** Public recordings, as the benchmarks and the reproductions read them. */

import { existsSync } from 'node:fs';
import type { Signal } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { openRecording } from '../../runtime/files/index.js';
import { readEeg, type WholeEeg } from '../../runtime/offline/wholeEeg.js';
import { dataPath } from '../data.js';

export const MOTOR_IMAGERY = ['S001R04', 'S001R08', 'S001R12', 'S088R10'];
export const TEN_TWENTY = 'Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2'.split(' ');
export const NEEDS_RECORDINGS = 'The rows on real EEG need the PhysioNet recordings that docs/data.md lists.';

/** Those of the recordings that are there, after the default filters. */
export function filteredEeg(names: string[], channels?: string[]): Promise<WholeEeg[]> {
  const paths = names.map((name) => dataPath(`eeg/${name}.edf`));
  const read = async (path: string) => readEeg(await openRecording(path, { channels }), loadSettings({}).filters);
  return Promise.all(paths.filter(existsSync).map(read));
}

export function excerpt({ values, channels }: Signal, first: number, samples: number): Signal {
  return { values: values.subarray(first * channels), channels, samples };
}
