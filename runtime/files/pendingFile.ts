import { randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { causeOf, printable } from './wording.js';

/** The file to replace, which a link may point at, and a hidden name beside it. */
function namesFor(path: string): [target: string, temporary: string] {
  const target = existsSync(path) ? realpathSync(path) : path;
  return [target, join(dirname(target), `.eegate-${randomBytes(6).toString('hex')}.tmp`)];
}

/** EEG is health data: a file that was private stays private when it is replaced. */
function modeOf(path: string): number | undefined {
  const stats = existsSync(path) ? statSync(path) : undefined;
  if (stats && !stats.isFile()) throw new Error('it is not a regular file');
  return stats?.mode;
}

const writeFailure = (path: string, cause: unknown) =>
  new Error(`cannot write ${printable(path)}: ${causeOf(cause)}`, { cause });

/** Writes a whole file without holding up the caller. A power cut leaves the old file or the new one. */
export async function replaceFile(path: string, text: string, mode?: number): Promise<void> {
  const [target, temporary] = namesFor(path);
  try {
    const file = await open(temporary, 'wx', mode ?? modeOf(path));
    const flushed = file.writeFile(text).then(() => file.sync());
    await flushed.finally(() => file.close());
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw writeFailure(path, error);
  }
}

/** A file that is written piece by piece under a hidden name, so that its own name only ever holds a complete one. */
export class PendingFile {
  private readonly target: string;
  private readonly temporary: string;
  private readonly descriptors: number[] = [];

  constructor(private readonly path: string) {
    [this.target, this.temporary] = namesFor(path);
    this.attempt(() => this.descriptors.push(openSync(this.temporary, 'wx', modeOf(path))));
  }

  /** Working space on the same disk. It has no name, so not even a kill leaves it behind. */
  openScratch(): number {
    return this.attempt(() => {
      const name = `${this.temporary}.scratch`;
      const descriptor = openSync(name, 'wx+', 0o600);
      this.descriptors.push(descriptor);
      rmSync(name);
      return descriptor;
    });
  }

  append(bytes: Uint8Array, descriptor = this.descriptors[0]): void {
    this.attempt(() => writeFileSync(descriptor, bytes));
  }

  commit(): void {
    this.attempt(() => {
      fsyncSync(this.descriptors[0]);
      this.close();
      renameSync(this.temporary, this.target);
    });
  }

  discard(): void {
    if (this.descriptors.length === 0 && !existsSync(this.temporary)) return;
    this.close();
    rmSync(this.temporary, { force: true });
  }

  private close(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      this.discard();
      throw writeFailure(this.path, error);
    }
  }
}
