/** The parts of EEGLAB's `EEG` structure that are read, whichever version of MAT file holds it. */
import type { StoredBlock } from '../assemble.js';
import type { MatrixChannel } from '../binary/blocks.js';

/** A text, or the first number of an array. Undefined for anything else, and for an empty array. */
export type Scalar = string | number | undefined;

/** A numeric array that stays in the file until it is streamed. */
export interface StoredArray {
  /** As MATLAB gives them: channels, samples, epochs. */
  sizes: number[];
  blocks(rows: MatrixChannel[]): AsyncIterable<StoredBlock>;
}

export const SCALARS = ['srate', 'nbchan', 'pnts', 'trials', 'datfile'] as const;
/** Arrays of structures, and the fields that are read of each. */
export const LISTS = { chanlocs: ['labels', 'type'], event: ['type', 'latency', 'duration'] } as const;
export const MAX_TEXT_LENGTH = 4096;

export type Fields = { [Name in (typeof SCALARS)[number]]?: Scalar } & {
  -readonly [Name in keyof typeof LISTS]?: Partial<Record<string, Scalar>>[];
} & {
  /** The samples, or the name of their file. */
  data?: Scalar | StoredArray;
};

export const isScalarName = (name: string): name is (typeof SCALARS)[number] => SCALARS.some((each) => each === name);
export const isListName = (name: string): name is keyof typeof LISTS => Object.hasOwn(LISTS, name);
