/**
 * Level 5 MAT files (MathWorks, "MAT-File Format"), which MATLAB writes up to version 7. Only the fields that are wanted
 * are kept, and the samples are left where they lie, so that no size of recording has to fit in memory. The libraries
 * for this format unpack the whole file at once, with no limit.
 */
import { checkMarkerCount } from '../assemble.js';
import { type MatrixChannel, readBySample } from '../binary/blocks.js';
import { type ByteRange, type ByteStream, withBytes } from '../binary/byteStream.js';
import { BIG, LITTLE, type NumberName, viewOf } from '../binary/numberTypes.js';
import { decodeText } from '../wording.js';
import { type Fields, isListName, isScalarName, LISTS, MAX_TEXT_LENGTH, type Scalar } from './fields.js';

const HEADER_BYTES = 128;
const TAG_BYTES = 8;
const MAX_VARIABLES = 1024;
const MAX_PART_BYTES = 2 ** 20;
const [MATRIX, COMPRESSED, UTF16] = [14, 15, 17];
const NUMBER_TYPES = new Map<number, NumberName>([
  [1, 'int8'],
  [2, 'uint8'],
  [3, 'int16'],
  [4, 'uint16'],
  [5, 'int32'],
  [6, 'uint32'],
  [7, 'float32'],
  [9, 'float64'],
  [12, 'int64'],
  [13, 'uint64'],
  [UTF16, 'uint16'],
  [18, 'uint32'],
]);
const [CELL, STRUCT, CHAR, FIRST_NUMERIC, LAST_NUMERIC] = [1, 2, 4, 6, 15];
const COMPLEX = 0x800;

const damaged = () => new Error('it is a MATLAB file that is damaged or cut short');

interface Tag {
  type: number;
  bytes: number;
  /** Where the next element begins. */
  next: number;
}

interface ArrayHead {
  /** The class; 0 for an array with no head at all. */
  kind: number;
  sizes: number[];
  name: string;
  next: number;
}

const countOf = ({ sizes }: ArrayHead) => sizes.reduce((product, size) => product * size, 1);
const isNumeric = ({ kind }: ArrayHead) => kind >= FIRST_NUMERIC && kind <= LAST_NUMERIC;

class Parser {
  constructor(
    private readonly input: ByteStream,
    private readonly stretch: ByteRange,
    private readonly types: typeof LITTLE,
  ) {}

  async tag(): Promise<Tag> {
    const { input, types } = this;
    if (!(await input.fill(TAG_BYTES))) throw damaged();
    const view = viewOf(input.bytes);
    const [first, second] = [0, 4].map((at) => types.uint32.read(view, input.at + at));
    // An element of up to four bytes shares its eight with a short tag.
    const isShort = first >>> 16 > 0;
    input.at += isShort ? 4 : TAG_BYTES;
    if (isShort) return { type: first & 0xffff, bytes: Math.min(4, first >>> 16), next: input.position + 4 };
    return {
      type: first,
      bytes: second,
      next: input.position + (first === COMPRESSED ? second : Math.ceil(second / 8) * 8),
    };
  }

  private async moveTo(position: number): Promise<void> {
    if (position < this.input.position) throw damaged();
    // The end of the stretch shows at the next read, so that padding may be missing there.
    await this.input.skipTo(position);
  }

  /** An element's first bytes. */
  private async part(maxBytes = MAX_PART_BYTES): Promise<{ type: number; bytes: Buffer }> {
    const { type, bytes, next } = await this.tag();
    const taken = await this.input.take(Math.min(bytes, maxBytes));
    if (!taken) throw damaged();
    const copy = Buffer.from(taken);
    await this.moveTo(next);
    return { type, bytes: copy };
  }

  private numbersOf({ type, bytes }: { type: number; bytes: Buffer }): number[] {
    const { bytes: size, read } = this.types[NUMBER_TYPES.get(type) ?? 'uint8'];
    return Array.from({ length: Math.floor(bytes.length / size) }, (_, i) => read(viewOf(bytes), i * size));
  }

  async head(): Promise<ArrayHead> {
    const { type, bytes, next } = await this.tag();
    if (type !== MATRIX) throw damaged();
    if (bytes === 0) return { kind: 0, sizes: [0], name: '', next };
    const [flags] = this.numbersOf(await this.part(8));
    // An object, such as a `datetime`, has no sizes here.
    if ((flags & 0xff) > LAST_NUMERIC || flags & COMPLEX) return { kind: 0, sizes: [0], name: '', next };
    const sizes = this.numbersOf(await this.part(256));
    if (!sizes.every((size) => Number.isInteger(size) && size >= 0)) throw damaged();
    return { kind: flags & 0xff, sizes, name: (await this.part(256)).bytes.toString('latin1'), next };
  }

  private async scalar(head: ArrayHead, isInCell = false): Promise<Scalar> {
    if (countOf(head) === 0) return undefined;
    if (head.kind === CELL && !isInCell) return this.scalar(await this.head(), true);
    if (isNumeric(head)) return this.numbersOf(await this.part(8))[0];
    if (head.kind !== CHAR) return undefined;
    const part = await this.part(MAX_TEXT_LENGTH);
    const isWide = this.types[NUMBER_TYPES.get(part.type) ?? 'uint8'].bytes > 1;
    return isWide ? String.fromCharCode(...this.numbersOf(part)) : decodeText(part.bytes);
  }

  /** Calls `read` on each field that is `wanted`, of the first `count` structures of an array. */
  private async eachField(
    count: number,
    wanted: (name: string) => boolean,
    read: (name: string, head: ArrayHead, index: number) => Promise<void>,
  ): Promise<void> {
    const [width] = this.numbersOf(await this.part(4));
    const { bytes } = await this.part();
    if (!(Number.isInteger(width) && width >= 0)) throw damaged();
    const names = Array.from({ length: width && Math.floor(bytes.length / width) }, (_, i) =>
      bytes.toString('latin1', i * width, (i + 1) * width).replace(/\0.*/s, ''),
    );
    for (let index = 0; index < count; index++) {
      for (const name of names) {
        const head = wanted(name) ? await this.head() : undefined;
        if (head) await read(name, head, index);
        await this.moveTo((head ?? (await this.tag())).next);
      }
    }
  }

  private async list(head: ArrayHead, names: readonly string[]): Promise<Record<string, Scalar>[]> {
    if (head.kind !== STRUCT) return [];
    checkMarkerCount(countOf(head));
    const items = Array.from({ length: countOf(head) }, (): Record<string, Scalar> => ({}));
    await this.eachField(
      items.length,
      (name) => names.includes(name),
      async (name, field, index) => {
        items[index][name] = await this.scalar(field);
      },
    );
    return items;
  }

  /** MATLAB stores an array in the smallest type that holds its values. */
  private async samples(head: ArrayHead): Promise<Fields['data']> {
    if (!isNumeric(head) || countOf(head) === 0) return this.scalar(head);
    const { type: code, bytes } = await this.tag();
    const name = NUMBER_TYPES.get(code);
    if (!name || bytes !== countOf(head) * this.types[name].bytes) throw damaged();
    const [{ sizes }, type, firstByte] = [head, this.types[name], this.input.position];
    const blocks = (rows: MatrixChannel[]) =>
      readBySample(this.stretch, { type, channels: sizes[0], samples: sizes[1], rows }, firstByte);
    return { sizes, blocks };
  }

  async field(name: string, head: ArrayHead, fields: Fields): Promise<void> {
    if (name === 'data') fields.data = await this.samples(head);
    else if (isScalarName(name)) fields[name] = await this.scalar(head);
    else if (isListName(name)) fields[name] = await this.list(head, LISTS[name]);
  }

  async structure(head: ArrayHead, fields: Fields): Promise<void> {
    if (countOf(head) !== 1) throw new Error('it holds several EEGLAB data sets or none; save one on its own');
    await this.eachField(1, isWanted, (name, field) => this.field(name, field, fields));
  }
}

const isWanted = (name: string) => name === 'data' || isScalarName(name) || isListName(name);

/** EEGLAB saves one variable, `EEG`, or since 2021 each of its fields as a variable. */
export function readMat5(file: ByteRange): Promise<Fields> {
  return withBytes(file, async (input) => {
    const order = (await input.take(HEADER_BYTES))?.toString('latin1', HEADER_BYTES - 2);
    if (order !== 'IM' && order !== 'MI') throw damaged();
    const types = order === 'IM' ? LITTLE : BIG;
    const [fields, seen]: [Fields, Set<string>] = [{}, new Set()];
    for (let count = 0; count < MAX_VARIABLES && (await input.fill(TAG_BYTES)); count++) {
      const start = input.position;
      const { type, bytes, next } = await new Parser(input, file, types).tag();
      if (input.position + bytes > file.bytes) throw damaged();
      const isPacked = type === COMPRESSED;
      const stretch = isPacked
        ? { ...file, start: input.position, bytes, isPacked }
        : { ...file, start, bytes: bytes + TAG_BYTES };
      await withBytes(stretch, async (variable) => {
        const parser = new Parser(variable, stretch, types);
        const head = await parser.head();
        if (seen.has(head.name)) return;
        seen.add(head.name);
        const isWhole = head.kind === STRUCT && /^(ALL)?EEG$/.test(head.name);
        await (isWhole ? parser.structure(head, fields) : parser.field(head.name, head, fields));
      });
      if (seen.has('EEG')) break;
      await input.skipTo(next);
    }
    return fields;
  });
}
