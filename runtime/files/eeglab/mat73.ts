/** MAT files of version 7.3, which are HDF5, by way of the HDF5 library compiled to WebAssembly. */
import { closeSync, openSync, readSync } from 'node:fs';
import { Dataset, File, Group, type Reference, ready } from 'h5wasm';
import type { StoredBlock } from '../assemble.js';
import type { MatrixChannel } from '../binary/blocks.js';
import { type ByteRange, maxUnpackedBytes, overpacked } from '../binary/byteStream.js';
import { CHUNK_VALUES, MAX_MARKERS } from '../types.js';
import { type Fields, LISTS, MAX_TEXT_LENGTH, SCALARS, type Scalar } from './fields.js';

/** The library unpacks a whole chunk to give any part of it. */
const MAX_CHUNK_VALUES = 2 ** 23;
const [INTEGER, FLOAT] = [0, 1];

/** Emscripten's record of a file. */
interface FileNode {
  usedBytes: number;
  stream_ops: object;
}

class Refusal extends Error {}

const library = await ready;
library.activate_throwing_error_handler();
let mounted = 0;

/**
 * HDF5 lets a file refer to other files. This build of the library has a file system of its own, in which it is shown
 * only the one file, read from the disk as needed.
 */
function mount({ path, bytes }: ByteRange): { file: File; close(): void } {
  const [name, descriptor] = [`/${++mounted}`, openSync(path, 'r')];
  library.FS.writeFile(name, '');
  const node = library.FS.lookupPath(name, {}).node as unknown as FileNode;
  const read = (_: unknown, heap: Int8Array, at: number, length: number, position: number) =>
    readSync(descriptor, heap, at, Math.max(0, Math.min(length, bytes - position)), Math.min(position, bytes));
  Object.assign(node, { usedBytes: bytes, stream_ops: { ...node.stream_ops, read } });
  const unmount = () => {
    library.FS.unlink(name);
    closeSync(descriptor);
  };
  try {
    const file = new File(name, 'r');
    return {
      file,
      close() {
        unmount();
        file.close();
      },
    };
  } catch (error) {
    unmount();
    throw error;
  }
}

/** The library's own words are a stack of its functions. */
function inPlainWords<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new Error(error instanceof Refusal ? error.message : 'it is a MATLAB 7.3 file that is damaged or cut short');
  }
}

const memberOf = (group: Group, name: string) => (group.keys().includes(name) ? group.get(name) : null);
const isNumeric = ({ metadata }: Dataset) => [INTEGER, FLOAT].includes(metadata.type) && metadata.size <= 8;
const valuesIn = (sizes: number[] | null) => (sizes ?? []).reduce((product, size) => product * size, 1);

function isReadable({ metadata }: Dataset, maxValues: number): boolean {
  return valuesIn(metadata.shape) <= maxValues && valuesIn(metadata.chunks) <= MAX_CHUNK_VALUES;
}

/** MATLAB keeps each field of each structure in an array as an object of its own, under `#refs#`. */
class Objects {
  private paths?: Map<string, string>;

  constructor(private readonly file: File) {}

  /** The library would search the whole file for each reference. */
  private follow({ ref_data: address }: Reference): unknown {
    if (!this.paths) {
      const names = (memberOf(this.file, '#refs#') as Group).keys().map((name) => `/#refs#/${name}`);
      const addressOf = (path: string) => new Dataset(this.file.file_id, path).create_reference().ref_data.join();
      this.paths = new Map(names.map((path) => [addressOf(path), path]));
    }
    const path = this.paths.get(address.join());
    return path && this.file.get(path);
  }

  scalar(object: unknown, depth = 0): Scalar {
    if (!(object instanceof Dataset) || !isReadable(object, MAX_TEXT_LENGTH)) return undefined;
    const { attrs, metadata } = object;
    if (attrs.MATLAB_empty || valuesIn(metadata.shape) === 0) return undefined;
    if (metadata.ref_type === 'object' && depth === 0) {
      return this.scalar(this.follow((object.value as Reference[])[0]), 1);
    }
    if (!isNumeric(object)) return undefined;
    const { value } = object;
    const numbers = typeof value === 'object' ? Array.from(value as ArrayLike<number>, Number) : [Number(value)];
    return attrs.MATLAB_class?.value === 'char' ? String.fromCharCode(...numbers) : numbers[0];
  }

  list(object: unknown, names: readonly string[]): Record<string, Scalar>[] {
    const items: Record<string, Scalar>[] = [];
    for (const name of object instanceof Group ? names : []) {
      const field = memberOf(object as Group, name);
      if (!(field instanceof Dataset)) continue;
      // The field of a single structure holds its value, and has a class.
      const isArray = field.metadata.ref_type === 'object' && !field.attrs.MATLAB_class;
      if (isArray && !isReadable(field, MAX_MARKERS))
        throw new Refusal(`it has over ${MAX_MARKERS} events or channels`);
      const targets = isArray ? (field.value as Reference[]) : [field];
      for (const [i, target] of targets.entries()) {
        items[i] = { ...items[i], [name]: this.scalar(target instanceof Dataset ? target : this.follow(target)) };
      }
    }
    return items;
  }
}

/** HDF5 lists the sizes the other way round, so a row is a sample. */
async function* readBlocks(stretch: ByteRange, path: string, rows: MatrixChannel[]): AsyncIterable<StoredBlock> {
  const { file, close } = inPlainWords(() => mount(stretch));
  try {
    const data = new Dataset(file.file_id, path);
    const { shape, chunks } = inPlainWords(() => data.metadata);
    const [samples, channels] = shape as number[];
    const perChunk = chunks?.[0] ?? 1;
    const whole = perChunk * Math.ceil(CHUNK_VALUES / channels / perChunk);
    const most = Math.min(whole, Math.ceil(MAX_CHUNK_VALUES / channels));
    const values = new Float64Array(most * rows.length);
    for (let from = 0; from < samples; from += most) {
      const count = Math.min(most, samples - from);
      const stored = inPlainWords(() => data.slice([[from, from + count]])) as ArrayLike<number>;
      for (let t = 0, i = 0; t < count; t++) {
        for (const { index, scale } of rows) values[i++] = Number(stored[t * channels + index]) * scale;
      }
      yield { values, samples: count };
    }
  } finally {
    inPlainWords(close);
  }
}

function samplesIn(object: unknown, objects: Objects, stretch: ByteRange): Fields['data'] {
  const isSamples = object instanceof Dataset && isNumeric(object) && !object.attrs.MATLAB_empty;
  if (!isSamples || object.attrs.MATLAB_class?.value === 'char') return objects.scalar(object);
  if (!isReadable(object, maxUnpackedBytes(stretch.bytes) / object.metadata.size))
    throw new Refusal(overpacked().message);
  const { path, shape } = object;
  return { sizes: (shape ?? []).toReversed(), blocks: (rows) => readBlocks(stretch, path, rows) };
}

export function readMat73(stretch: ByteRange): Fields {
  return inPlainWords(() => {
    const { file, close } = mount(stretch);
    try {
      const whole = memberOf(file, 'EEG');
      const [eeg, objects] = [whole instanceof Group ? whole : file, new Objects(file)];
      return {
        ...Object.fromEntries(SCALARS.map((name) => [name, objects.scalar(memberOf(eeg, name))])),
        data: samplesIn(memberOf(eeg, 'data'), objects, stretch),
        chanlocs: objects.list(memberOf(eeg, 'chanlocs'), LISTS.chanlocs),
        event: objects.list(memberOf(eeg, 'event'), LISTS.event),
      };
    } finally {
      close();
    }
  });
}
