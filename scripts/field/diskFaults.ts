import { type FileHandle, open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

type Write = (this: FileHandle, bytes: Buffer, from: number, length: number, position: number) => Promise<unknown>;

/** Makes this process's file writes fail or hang, as those to a bad card do. */
export async function faultyDisk() {
  const probe = await open(fileURLToPath(import.meta.url));
  const prototype: { write: Write } = Object.getPrototypeOf(probe);
  await probe.close();
  const { write } = prototype;
  const disk = {
    /** A write that fails has taken half of its bytes. */
    error: undefined as string | undefined,
    hang: undefined as Promise<void> | undefined,
    async stop() {
      prototype.write = write;
    },
  };
  prototype.write = async function (bytes, from, length, position) {
    if (disk.hang) await disk.hang;
    const { error } = disk;
    if (error === undefined) return write.call(this, bytes, from, length, position);
    // The record count lies in a sector that the file already has.
    if (length < 512) return write.call(this, bytes, from, length, position);
    await write.call(this, bytes, from, length >> 1, position);
    throw new Error(error);
  };
  return disk;
}
