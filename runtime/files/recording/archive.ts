import { constants } from 'node:fs';
import { type FileHandle, open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { BLOCK_BYTES, isLiveRecording } from '../edf/header.js';
import { quoted } from '../wording.js';
import type { Disk } from './disk.js';
import { isRecordingName } from './names.js';

/** A link may lead anywhere, and opening a pipe would wait for ever. */
const READ_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

export interface ClosedFile {
  name: string;
  bytes: number;
  modifiedMs: number;
}

/** The recordings of one gateway's streams that are no longer being written. No other file can be reached through it. */
export class Archive {
  /** By name; undefined for a file that is only named like a recording. */
  private readonly known = new Map<string, ClosedFile | undefined>();

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    private readonly owner: { gateway: string; streams(): string[] },
  ) {}

  /** In the order of their names. Each file is looked at once, in a job of its own, so that no write waits long. */
  async list(): Promise<ClosedFile[]> {
    const all = await this.disk.writes.run(() => readdir(this.directory)).catch(ifAbsent([]));
    const names = new Set(all.filter((name) => this.isOwnAndClosed(name)).sort());
    for (const name of this.known.keys()) if (!names.has(name)) this.known.delete(name);
    for (const name of names) if (!this.known.has(name)) await this.describe(name).catch(() => {});
    return [...names].flatMap((name) => this.known.get(name) ?? []);
  }

  /** As it is now. */
  describe(name: string): Promise<ClosedFile> {
    return this.withFile(name, async (_, closed) => closed);
  }

  /** Gives fewer bytes at the end of the file. */
  read(name: string, offset: number, bytes: number): Promise<Buffer> {
    return this.withFile(name, async (file) => {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(bytes), 0, bytes, offset);
      return buffer.subarray(0, bytesRead);
    });
  }

  async delete(name: string): Promise<void> {
    await this.describe(name);
    await this.disk.writes.run(() => rm(join(this.directory, name)));
    this.known.delete(name);
  }

  private isOwnAndClosed(name: string): boolean {
    const { gateway, streams } = this.owner;
    const isOwn = streams().some((stream) => isRecordingName(name, gateway, stream));
    return isOwn && !this.disk.growing.has(join(this.directory, name));
  }

  private withFile<T>(name: string, use: (file: FileHandle, closed: ClosedFile) => Promise<T>): Promise<T> {
    const refusal = () => new Error(`there is no closed recording ${quoted(name)}`);
    return this.disk.writes.run(async () => {
      const opening = this.isOwnAndClosed(name) ? open(join(this.directory, name), READ_FLAGS) : undefined;
      const file = await opening?.catch(ifAbsent(undefined));
      if (!file) throw refusal();
      try {
        const stats = await file.stat();
        const closed = { name, bytes: stats.size, modifiedMs: Math.max(0, Math.floor(stats.mtimeMs)) };
        const known = this.known.get(name);
        const isKnown = stats.isFile() && known?.bytes === closed.bytes && known.modifiedMs === closed.modifiedMs;
        const isRecording = isKnown || (stats.isFile() && isLiveRecording(await startOf(file)));
        this.known.set(name, isRecording ? closed : undefined);
        if (!isRecording) throw refusal();
        return await use(file, closed);
      } finally {
        await file.close();
      }
    });
  }
}

async function startOf(file: FileHandle): Promise<Buffer> {
  return (await file.read(Buffer.alloc(BLOCK_BYTES), 0, BLOCK_BYTES, 0)).buffer;
}

function ifAbsent<T>(value: T) {
  return (error: NodeJS.ErrnoException): T => {
    if (error.code === 'ENOENT' || error.code === 'ELOOP') return value;
    throw error;
  };
}
