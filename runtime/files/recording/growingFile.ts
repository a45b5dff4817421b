import { type FileHandle, lstat, open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { RECORD_COUNT_AT, recordCountField } from '../edf/header.js';
import type { Disk } from './disk.js';
import { flushFolder } from './folder.js';

/** EEG is health data. */
const FILE_MODE = 0o640;

export interface FilePlan {
  disk: Disk;
  directory: string;
  /** Makes the folder, or throws if no file may be made. */
  prepare(): Promise<void>;
  /** The name to try, given how many were taken. */
  nameFor(taken: number): string;
  created(name: string): void;
  failed(error: unknown): void;
  /** Samples that were given to the file, and are not known to be in it. */
  lost(samples: number): void;
}

export async function writeAll(file: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

const unless = (code: string) => (error: NodeJS.ErrnoException) => {
  if (error.code !== code) throw error;
};

/**
 * A BDF file that can be read at every moment: it has no name before its first record, and its count never leads. Each
 * record is flushed as soon as it is written, so a power cut costs the record that is being filled and one flush.
 */
export class GrowingFile {
  private file?: FileHandle;
  private path = '';
  private records = 0;
  private recordBytes = 0;
  private hasFailed = false;
  private isFlushWaiting = false;
  private readonly samples = { flushed: 0, unflushed: 0 };

  constructor(
    private readonly plan: FilePlan,
    private readonly header: Buffer,
  ) {}

  /** Adds a record, or replaces the last. `newSamples` of it are in no earlier write. Returns at once. */
  write(index: number, record: Buffer, newSamples: number): void {
    this.recordBytes = record.length;
    const job = async () => {
      if (this.hasFailed) return this.plan.lost(newSamples);
      try {
        await (this.file ? this.put(this.file, index, record) : this.create(record));
        this.samples.unflushed += newSamples;
        this.flushSoon();
      } catch (error) {
        this.plan.lost(newSamples);
        this.fail(error);
      }
    };
    void this.plan.disk.writes.run(job, record.length);
  }

  /** Resolves once all that was written is on the disk, or has failed. */
  async close(): Promise<void> {
    const { writes, flushes, growing } = this.plan.disk;
    const file = await writes.run(async () => this.file);
    if (!file) return;
    const finish = async () => {
      // A full disk leaves part of a record behind.
      if (this.hasFailed) await file.truncate(this.header.length + this.records * this.recordBytes);
      await this.flush(file);
    };
    await flushes.run(() => finish().finally(() => file.close())).catch((error) => this.fail(error));
    growing.delete(this.path);
  }

  private async create(record: Buffer): Promise<void> {
    const { disk, directory } = this.plan;
    const { name, path, hidden, file } = await this.reserve();
    disk.growing.add(path);
    try {
      await writeAll(file, Buffer.concat([this.header, record]), 0);
      await rename(hidden, path);
    } catch (error) {
      disk.growing.delete(path);
      await Promise.allSettled([file.close(), rm(hidden)]);
      throw error;
    }
    [this.file, this.path, this.records] = [file, path, 1];
    // Not ahead of the renaming: a busy disk takes seconds over a flush, and every later record would wait.
    void disk.flushes.run(() => this.flush(file).then(() => flushFolder(directory)));
    this.plan.created(name);
  }

  /** The hidden file is also the lock on its name. A hard link would do that, but a USB stick has none. */
  private async reserve() {
    const { directory, nameFor } = this.plan;
    await this.plan.prepare();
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
  }

  /** One flush that has not yet begun serves for every write before it. */
  private flushSoon(): void {
    const { file } = this;
    if (!file || this.isFlushWaiting) return;
    this.isFlushWaiting = true;
    void this.plan.disk.flushes.run(() => {
      this.isFlushWaiting = false;
      return this.flush(file);
    });
  }

  private async flush(file: FileHandle): Promise<void> {
    const { samples } = this;
    let atStake = samples.unflushed;
    samples.unflushed = 0;
    try {
      await file.datasync();
      // Writes to a deleted file succeed, and are lost.
      if ((await file.stat()).nlink === 0) {
        atStake += samples.flushed;
        samples.flushed = 0;
        throw new Error('the file was deleted while it was being written');
      }
      samples.flushed += atStake;
    } catch (error) {
      this.plan.lost(atStake);
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.plan.failed(error);
  }
}
