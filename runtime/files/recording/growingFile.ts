import { constants } from 'node:fs';
import { access, type FileHandle, lstat, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { RECORD_COUNT_AT, recordCountField } from '../edf/header.js';
import type { Disk } from './disk.js';

/** What a power cut can cost. Each flush wears an SD card. */
const FLUSH_SECONDS = 5;
/** EEG is health data. */
const [FILE_MODE, FOLDER_MODE] = [0o640, 0o750];

export interface FilePlan {
  disk: Disk;
  directory: string;
  /** The name to try, given how many were taken. */
  nameFor(taken: number): string;
  created(name: string): void;
  failed(error: unknown): void;
}

export async function prepareDirectory(directory: string): Promise<void> {
  await mkdir(directory, { recursive: true, mode: FOLDER_MODE });
  await access(directory, constants.W_OK);
}

async function writeAll(file: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

const unless = (code: string) => (error: NodeJS.ErrnoException) => {
  if (error.code !== code) throw error;
};

/** A BDF file that can be read at every moment: it has no name before its first record, and its count never leads. */
export class GrowingFile {
  private file?: FileHandle;
  private records = 0;
  private recordBytes = 0;
  private hasFailed = false;
  private flushing?: Promise<void>;
  private flushDueMs = 0;

  constructor(
    private readonly plan: FilePlan,
    private readonly header: Buffer,
  ) {}

  /** Adds a record, or replaces the last. Returns at once. */
  write(index: number, record: Buffer): void {
    this.recordBytes = record.length;
    const job = async () => {
      if (this.hasFailed) return;
      try {
        await (this.file ? this.put(this.file, index, record) : this.create(record));
      } catch (error) {
        this.fail(error);
      }
    };
    void this.plan.disk.writes.run(job, record.length);
  }

  /** Resolves once all that was written is on the disk, or has failed. */
  async close(): Promise<void> {
    const { writes, flushes } = this.plan.disk;
    const file = await writes.run(async () => this.file);
    if (!file) return;
    const finish = async () => {
      // A full disk leaves part of a record behind.
      if (this.hasFailed) await file.truncate(this.header.length + this.records * this.recordBytes);
      await file.datasync();
    };
    await flushes.run(() => finish().finally(() => file.close())).catch((error) => this.fail(error));
  }

  private async create(record: Buffer): Promise<void> {
    const { name, path, hidden, file } = await this.reserve();
    try {
      await writeAll(file, Buffer.concat([this.header, record]), 0);
      await rename(hidden, path);
    } catch (error) {
      await Promise.allSettled([file.close(), rm(hidden)]);
      throw error;
    }
    this.file = file;
    this.records = 1;
    this.flushDueMs = performance.now() + 1000 * FLUSH_SECONDS;
    // Not ahead of the renaming: a busy disk takes seconds over a flush, and every later record would wait.
    this.flushing = this.plan.disk.flushes.run(() => this.flush(file).then(() => flushFolder(dirname(path))));
    this.plan.created(name);
  }

  /** The hidden file is also the lock on its name. A hard link would do that, but a USB stick has none. */
  private async reserve() {
    const { directory, nameFor } = this.plan;
    await prepareDirectory(directory);
    for (let taken = 0; ; taken++) {
      const name = nameFor(taken);
      const [path, hidden] = [join(directory, name), join(directory, `.${name}.tmp`)];
      const file = await open(hidden, 'wx', FILE_MODE).catch(unless('EEXIST'));
      if (!file) continue;
      const existing = await lstat(path).catch(() => undefined);
      if (!existing) return { name, path, hidden, file };
      await Promise.all([file.close(), rm(hidden)]);
    }
  }

  private async put(file: FileHandle, index: number, record: Buffer): Promise<void> {
    await writeAll(file, record, this.header.length + index * record.length);
    if (index >= this.records) {
      await writeAll(file, recordCountField(index + 1), RECORD_COUNT_AT);
      this.records = index + 1;
    }
    if (this.flushing || performance.now() < this.flushDueMs) return;
    this.flushDueMs = performance.now() + 1000 * FLUSH_SECONDS;
    this.flushing = this.plan.disk.flushes.run(() => this.flush(file));
  }

  private async flush(file: FileHandle): Promise<void> {
    try {
      await file.datasync();
      // Writes to a deleted file succeed, and are lost.
      if ((await file.stat()).nlink === 0) throw new Error('the file was deleted while it was being written');
    } catch (error) {
      this.fail(error);
    }
    this.flushing = undefined;
  }

  private fail(error: unknown): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.plan.failed(error);
  }
}

/** Makes a new name outlast a power cut, on the file systems that can. */
async function flushFolder(path: string): Promise<void> {
  try {
    const folder = await open(path, 'r');
    await folder.sync().finally(() => folder.close());
  } catch {}
}
