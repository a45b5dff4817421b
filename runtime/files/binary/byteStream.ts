import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { constants, createUnzip } from 'node:zlib';

const READ_BYTES = 2 ** 18;
/** EEG packs to a half or a tenth. A small file that unpacks to gigabytes would only keep a gateway busy. */
const MAX_UNPACKING = 100;
const FREELY_UNPACKED_BYTES = 2 ** 26;

/** A stretch of a file, which may be packed with gzip or zlib. */
export interface ByteRange {
  path: string;
  start: number;
  bytes: number;
  isPacked?: boolean;
}

interface Supply {
  /** Returns how many bytes it put at `at`; 0 at the end. */
  read(target: Buffer, at: number): Promise<number>;
  /** Moves on without reading, where that is possible. Returns how far. */
  seek(bytes: number): number;
  close(): Promise<void>;
}

async function plainSupply({ path, start, bytes }: ByteRange): Promise<Supply> {
  const file = await open(path);
  let done = 0;
  return {
    async read(target, at) {
      const { bytesRead } = await file.read(target, at, Math.min(target.length - at, bytes - done), start + done);
      done += bytesRead;
      return bytesRead;
    },
    seek(wanted) {
      const moved = Math.min(wanted, bytes - done);
      done += moved;
      return moved;
    },
    close: () => file.close(),
  };
}

export const maxUnpackedBytes = (packedBytes: number) => Math.max(FREELY_UNPACKED_BYTES, MAX_UNPACKING * packedBytes);

export const overpacked = () => new Error(`it unpacks to over ${MAX_UNPACKING} times its size, which is the limit`);

function unpackingSupply({ path, start, bytes }: ByteRange): Supply {
  // With this flush, data that are cut short end where they are cut. Larger chunks pile up before they are collected.
  const unzip = createUnzip({ chunkSize: 2 ** 14, finishFlush: constants.Z_SYNC_FLUSH });
  pipeline(createReadStream(path, { start, end: start + Math.max(0, bytes - 1) }), unzip, () => {});
  const pieces: AsyncIterator<Buffer, undefined> = unzip[Symbol.asyncIterator]();
  const damaged = (cause: Error) => Promise.reject(new Error(`its compressed data are damaged: ${cause.message}`));
  let [piece, total]: [Buffer, number] = [Buffer.alloc(0), 0];
  return {
    async read(target, at) {
      if (piece.length === 0) piece = (await pieces.next().catch(damaged)).value ?? piece;
      const copied = piece.copy(target, at);
      piece = piece.subarray(copied);
      total += copied;
      if (total > maxUnpackedBytes(bytes)) throw overpacked();
      return copied;
    },
    seek: () => 0,
    close: async () => void unzip.destroy(),
  };
}

/** Reads a stretch from front to back through a small window. What is at hand is `bytes` from `at` up to `end`. */
export class ByteStream {
  at = 0;
  end = 0;
  /** Where `bytes` begins in the unpacked stretch. */
  private origin = 0;

  private constructor(
    private readonly supply: Supply,
    public bytes: Buffer,
  ) {}

  static async open(stretch: ByteRange, windowBytes = READ_BYTES): Promise<ByteStream> {
    const supply = stretch.isPacked ? unpackingSupply(stretch) : await plainSupply(stretch);
    return new ByteStream(supply, Buffer.allocUnsafe(windowBytes));
  }

  get position(): number {
    return this.origin + this.at;
  }

  get available(): number {
    return this.end - this.at;
  }

  /** Brings `count` bytes to hand, which may move `bytes` and `at`. False if the stretch ends first. */
  async fill(count: number): Promise<boolean> {
    if (this.available >= count) return true;
    const target = count > this.bytes.length ? Buffer.allocUnsafe(count + READ_BYTES) : this.bytes;
    this.end = this.bytes.copy(target, 0, this.at, this.end);
    this.origin += this.at;
    this.at = 0;
    this.bytes = target;
    while (this.end < count) {
      const read = await this.supply.read(target, this.end);
      if (read === 0) return false;
      this.end += read;
    }
    return true;
  }

  /** The next bytes, which hold until the next `fill`. Undefined if the stretch ends first. */
  async take(count: number): Promise<Buffer | undefined> {
    if (!(await this.fill(count))) return undefined;
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  /** False if the stretch ends first. */
  async skipTo(position: number): Promise<boolean> {
    while (position > this.origin + this.end) {
      this.at = this.end;
      this.origin += this.supply.seek(position - this.position);
      if (this.position < position && !(await this.fill(1))) return false;
    }
    this.at = Math.max(this.at, position - this.origin);
    return true;
  }

  close(): Promise<void> {
    return this.supply.close();
  }
}

export async function withBytes<T>(stretch: ByteRange, use: (stream: ByteStream) => Promise<T>): Promise<T> {
  const stream = await ByteStream.open(stretch);
  return use(stream).finally(() => stream.close());
}
