/** Where tests and scripts find the public recordings. docs/data.md lists them. */
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const DATA = process.env.EEGATE_DATA || fileURLToPath(new URL('../../shared/data', import.meta.url));

/** The path of a recording such as `eeg/S001R04.edf`, whether or not it is there. */
export const dataPath = (name: string) => resolve(DATA, name);
