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
import { dirname, join } from 'node:path';
import { causeOf, printable } from './wording.js';

/** A file that is written under a hidden name, so that its own name only ever holds a complete one. */
export class PendingFile {
  private readonly target: string;
  private readonly temporary: string;
  private readonly descriptors: number[] = [];

  constructor(private readonly path: string) {
    const exists = existsSync(path);
    this.target = exists ? realpathSync(path) : path;
    this.temporary = join(dirname(this.target), `.eegate-${randomBytes(6).toString('hex')}.tmp`);
    this.attempt(() => {
      const stats = exists ? statSync(path) : undefined;
      if (stats && !stats.isFile()) throw new Error('it is not a regular file');
      // EEG is health data: a file that was private stays private when it is replaced.
      this.descriptors.push(openSync(this.temporary, 'wx', stats?.mode));
    });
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
      throw new Error(`cannot write ${printable(this.path)}: ${causeOf(error)}`, { cause: error });
    }
  }
}
