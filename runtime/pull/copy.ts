/** Brings one recording home. It grows under a hidden name, and gets its own only once its hash is the gateway's. */
import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { constants, createReadStream } from 'node:fs';
import { type FileHandle, lstat, open, rename, rm, statfs, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { flushFolder } from '../files/recording/folder.js';
import { writeAll } from '../files/recording/growingFile.js';
import type { ListedFile } from '../mqtt/contract/files.js';
import type { Remote } from './remote.js';

/** EEG is health data. */
const FILE_MODE = 0o640;
const PART_FLAGS = constants.O_RDWR | constants.O_CREAT | constants.O_NOFOLLOW;
/** FAT keeps times to 2 s. */
const SAME_TIME_MS = 2000;

export interface Copy {
  remote: Remote;
  directory: string;
  file: ListedFile;
  signal: AbortSignal;
  /** Hears where the copy begins. */
  starting(offset: number): void;
}

/** Resolves to false if it was there already. Nothing is ever overwritten. */
export async function copyHome(copy: Copy): Promise<boolean> {
  const { remote, directory, file, signal } = copy;
  const [path, part] = [join(directory, file.name), join(directory, `.${file.name}.part`)];
  if (await isThere(copy, path)) return false;
  await remote.hashSoFar(file.name, signal);
  // A part from before may be of another file, or torn by a power cut, so it gets a second go from the start.
  for (let tries = 1; ; tries++) {
    const handle = await open(part, PART_FLAGS, FILE_MODE);
    await fetchRest(copy, handle).finally(() => handle.close());
    if ((await hashOf(part)) === (await remote.hash(file.name, signal))) break;
    await rm(part);
    if (tries === 2) throw new Error("its hash is not the gateway's, in two copies");
  }
  await utimes(part, new Date(), new Date(file.modifiedMs));
  if (await isThere(copy, path)) return rm(part).then(() => false);
  await rename(part, path);
  await flushFolder(directory);
  return true;
}

/** By size and time, or else by the hash: a host with no clock can give two recordings one name. */
async function isThere({ remote, file, signal }: Copy, path: string): Promise<boolean> {
  const stats = await lstat(path).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!stats) return false;
  if (stats.isFile() && stats.size === file.bytes) {
    if (Math.abs(stats.mtimeMs - file.modifiedMs) <= SAME_TIME_MS) return true;
    if ((await hashOf(path)) === (await remote.hash(file.name, signal))) return true;
  }
  throw new Error('another file of that name is in the folder, and is left alone');
}

async function fetchRest({ remote, directory, file, starting, ...copy }: Copy, part: FileHandle): Promise<void> {
  let written = Math.min((await part.stat()).size, file.bytes);
  await part.truncate(written);
  const { blocks, bavail, bsize } = await statfs(directory);
  if (blocks > 0 && bavail * bsize < file.bytes - written) throw new Error('the folder has no room for it');
  starting(written);
  const reads = new AbortController();
  setMaxListeners(0, reads.signal);
  const stop = () => reads.abort();
  copy.signal.throwIfAborted();
  copy.signal.addEventListener('abort', stop);
  try {
    const asked: Promise<Buffer>[] = [];
    for (let next = written; written < file.bytes; ) {
      while (next < file.bytes && next - written < remote.window.bytes) {
        const length = Math.min(remote.window.pieceBytes, remote.mostBytes, file.bytes - next);
        const read = remote.read(file.name, next, length, reads.signal);
        // It is awaited in its turn.
        read.catch(() => {});
        asked.push(read);
        next += length;
      }
      const bytes = await (asked.shift() as Promise<Buffer>);
      await writeAll(part, bytes, written);
      written += bytes.length;
    }
    await part.sync();
  } finally {
    stop();
    copy.signal.removeEventListener('abort', stop);
  }
}

async function hashOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const bytes of createReadStream(path)) hash.update(bytes);
  return hash.digest('hex');
}
