/** Walks the chunks of an XDF 1.0 file. Every pass over a file sees the same pieces, also of a damaged one. */
import { type ByteRange, ByteStream } from '../binary/byteStream.js';
import { viewOf } from '../binary/numberTypes.js';
import type { Warn } from '../types.js';
import { decodeText } from '../wording.js';
import { parseStream, type XdfStream } from './info.js';

const [FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET] = [1, 2, 3, 4];
const BOUNDARY = Buffer.from('43A546DCCBF5410FB30ED5467383CBE4', 'hex');
const MAGIC_BYTES = 4;
/** A length, a tag, a stream's id and a count. */
const LONGEST_HEAD_BYTES = 9 + 2 + 4 + 9;
const STAMP_BYTES = 8;
const MAX_STREAMS = 256;
const MAX_XML_BYTES = 2 ** 22;
const MAX_ALL_XML_BYTES = 2 ** 25;
/** Some writers put a whole recording in one chunk, so a chunk is taken in pieces. No sample is longer than one. */
const PIECE_BYTES = 2 ** 20;
const PIECE_SAMPLES = 2 ** 14;

/** Samples of one stream. All of it is reused for the next. */
export interface XdfSamples {
  kind: 'samples';
  stream: XdfStream;
  count: number;
  /** In the clock of the stream's source. */
  stamps: Float64Array;
  bytes: Buffer;
  /** Where each sample's values begin in `bytes`. */
  starts: Int32Array;
}

export type Piece =
  | XdfSamples
  | { kind: 'file'; xml: string }
  | { kind: 'offset'; stream: XdfStream; seconds: number; offsetSeconds: number };

class Damage extends Error {}

/** The width byte and the number. Undefined if `end` comes first. */
function varintAt(bytes: Buffer, at: number, end: number): [value: number, next: number] | undefined {
  if (at >= end) return undefined;
  const width = bytes[at];
  if (width !== 1 && width !== 4 && width !== 8) throw new Damage();
  if (at + 1 + width > end) return undefined;
  return [width === 8 ? Number(bytes.readBigUInt64LE(at + 1)) : bytes.readUIntLE(at + 1, width), at + 1 + width];
}

/** Where the values that begin at `at` end. Past `end` if they are not all there. */
function valuesEnd({ numberType, channelCount }: XdfStream, bytes: Buffer, at: number, end: number): number {
  if (numberType) return at + channelCount * numberType.bytes;
  let next = at;
  for (let c = 0; c < channelCount; c++) {
    const [length, start] = varintAt(bytes, next, end) ?? [1, end];
    next = start + length;
  }
  return next;
}

/** A sample's values as texts. */
export function textsOf({ stream, bytes, starts }: XdfSamples, sample: number): string[] {
  const { numberType, channelCount } = stream;
  let at = starts[sample];
  return Array.from({ length: channelCount }, (_, c) => {
    if (numberType) {
      const value = numberType.read(viewOf(bytes), at + c * numberType.bytes);
      return String(Number.isInteger(value) ? value : Number(value.toPrecision(numberType.bytes === 4 ? 7 : 15)));
    }
    const [length, start] = varintAt(bytes, at, bytes.length) as [number, number];
    at = start + length;
    return decodeText(bytes.subarray(start, at));
  });
}

class Walker {
  private readonly streams = new Map<number, XdfStream | undefined>();
  private readonly lastStamps = new Map<XdfStream, number>();
  private readonly stamps = new Float64Array(PIECE_SAMPLES);
  private readonly starts = new Int32Array(PIECE_SAMPLES);
  private xmlBytes = 0;

  constructor(
    private readonly input: ByteStream,
    private readonly warn: Warn,
  ) {}

  async *walk(): AsyncIterable<Piece> {
    const { input } = this;
    await input.skipTo(MAGIC_BYTES);
    while ((await input.fill(LONGEST_HEAD_BYTES)) || input.available > 0) {
      const start = input.position;
      try {
        yield* this.chunk();
      } catch (error) {
        if (!(error instanceof Damage)) throw error;
        await input.skipTo(start + 1);
        const resumes = await this.findBoundary();
        const fate = resumes ? `reading goes on at byte ${input.position}` : 'the rest is left out';
        this.warn(`it is ${resumes ? 'damaged' : 'cut short or damaged'} at byte ${start}; ${fate}`);
      }
    }
  }

  private async findBoundary(): Promise<boolean> {
    const { input } = this;
    while (await input.fill(BOUNDARY.length)) {
      const at = input.bytes.subarray(0, input.end).indexOf(BOUNDARY, input.at);
      input.at = at < 0 ? input.end - BOUNDARY.length + 1 : at + BOUNDARY.length;
      if (at >= 0) return true;
    }
    input.at = input.end;
    return false;
  }

  private varint(): number {
    const found = varintAt(this.input.bytes, this.input.at, this.input.end);
    if (!found) throw new Damage();
    this.input.at = found[1];
    return found[0];
  }

  private async take(bytes: number, end: number): Promise<Buffer> {
    const taken = bytes >= 0 && this.input.position + bytes <= end && (await this.input.take(bytes));
    if (!taken) throw new Damage();
    return taken;
  }

  private async xml(end: number): Promise<string> {
    const bytes = end - this.input.position;
    if (bytes > MAX_XML_BYTES) throw new Damage();
    this.xmlBytes += bytes;
    if (this.xmlBytes > MAX_ALL_XML_BYTES) throw new Error(`its headers are over ${MAX_ALL_XML_BYTES / 2 ** 20} MiB`);
    return decodeText(await this.take(bytes, end));
  }

  private async *chunk(): AsyncIterable<Piece> {
    const { input } = this;
    const length = this.varint();
    const end = input.position + length;
    const tag = (await this.take(2, end)).readUInt16LE();
    if (tag === FILE_HEADER) yield { kind: 'file', xml: await this.xml(end) };
    else if (tag >= STREAM_HEADER && tag <= CLOCK_OFFSET) {
      const id = (await this.take(4, end)).readUInt32LE();
      const stream = this.streams.get(id);
      if (tag === STREAM_HEADER) this.addStream(id, await this.xml(end));
      else if (!this.streams.has(id)) throw new Damage();
      else if (stream && tag === SAMPLES) yield* this.samples(stream, end);
      else if (stream) {
        const bytes = await this.take(16, end);
        if (input.position < end) throw new Damage();
        yield { kind: 'offset', stream, seconds: bytes.readDoubleLE(0), offsetSeconds: bytes.readDoubleLE(8) };
      }
    }
    // A length that is only damage must not make the reader leap over sound chunks.
    if (end - input.position > MAX_XML_BYTES && tag !== SAMPLES) throw new Damage();
    if (!(await input.skipTo(end))) throw new Damage();
  }

  private addStream(id: number, xml: string): void {
    if (this.streams.get(id)) return;
    this.streams.set(id, parseStream(id, xml));
    if (this.streams.size > MAX_STREAMS) throw new Error(`it has over ${MAX_STREAMS} streams`);
    if (!this.streams.get(id)) this.warn(`the header of stream ${id} is damaged, so that stream is left out`);
  }

  private async *samples(stream: XdfStream, chunkEnd: number): AsyncIterable<XdfSamples> {
    const { input, stamps, starts } = this;
    const periodSeconds = stream.nominalRateHz > 0 ? 1 / stream.nominalRateHz : 0;
    for (let left = this.varint(); left > 0; ) {
      await input.fill(Math.min(PIECE_BYTES, chunkEnd - input.position));
      const { bytes } = input;
      const end = Math.min(input.end, input.at + chunkEnd - input.position);
      let [at, count, stamp] = [input.at, 0, this.lastStamps.get(stream) ?? 0];
      for (; count < Math.min(left, PIECE_SAMPLES) && at < end; count++) {
        if (bytes[at] !== 0 && bytes[at] !== STAMP_BYTES) throw new Damage();
        const start = at + 1 + bytes[at];
        const next = valuesEnd(stream, bytes, start, end);
        if (next > end) break;
        stamp = bytes[at] === 0 ? stamp + periodSeconds : bytes.readDoubleLE(at + 1);
        [stamps[count], starts[count], at] = [stamp, start, next];
      }
      left -= count;
      const isLengthWrong = left === 0 && input.position + at - input.at !== chunkEnd;
      if (count === 0 || isLengthWrong) throw new Damage();
      input.at = at;
      this.lastStamps.set(stream, stamp);
      yield { kind: 'samples', stream, count, stamps, bytes, starts };
    }
    if (input.position !== chunkEnd) throw new Damage();
  }
}

export async function* readPieces(file: ByteRange, warn: Warn): AsyncIterable<Piece> {
  const input = await ByteStream.open(file);
  try {
    yield* new Walker(input, warn).walk();
  } finally {
    await input.close();
  }
}
