import { existsSync, readFileSync, renameSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, format, parse } from 'node:path';
import type { PlainEventType } from '../types/events.js';
import { messageOf } from '../util/errors.js';
import type { LogLevel } from '../util/logger.js';
import { replaceFile } from './pendingFile.js';
import { causeOf, printable } from './wording.js';

/** Several times the model of the most channels. */
const MAX_BYTES = 16 * 2 ** 20;
/** Each write wears an SD card. */
const SAVE_INTERVAL_MS = 60_000;

export interface ModelHolder {
  loadModel(saved: unknown): void;
  saveModel(): unknown;
}

/** Every stream but `main` has its name put before the extension. */
export function modelPathFor(path: string, stream: string): string {
  const { dir, name, ext } = parse(path);
  return stream === 'main' ? path : format({ dir, name: `${name}.${encodeURIComponent(stream)}`, ext });
}

/** Keeps a stream's model on disk. Nothing that goes wrong here stops the stream: it is reported. */
export class ModelFile {
  private isWritable = true;
  private writing: Promise<void> = Promise.resolve();
  private dueMs = 0;
  private lastFailure: string | undefined;

  constructor(
    private readonly path: string,
    private readonly report: (type: PlainEventType<'modelFile'>, message: string, level: LogLevel) => void,
  ) {}

  /** Hands the saved model over, if there is one. One that is refused is renamed, never overwritten. */
  load(holder: ModelHolder): void {
    if (!existsSync(this.path)) return;
    const name = printable(this.path);
    try {
      const text = this.read();
      try {
        holder.loadModel(JSON.parse(text));
      } catch (error) {
        const why = error instanceof SyntaxError ? 'it is damaged' : messageOf(error);
        this.report(
          'model-rejected',
          `the model ${name} was set aside as ${printable(this.setAside())}: ${why}`,
          'warn',
        );
        return;
      }
      this.report('model-loaded', `cleaning starts from the model ${name}`, 'info');
    } catch (error) {
      this.isWritable = false;
      this.report(
        'model-rejected',
        `${name} is left alone, and the model will not be saved: ${causeOf(error)}`,
        'warn',
      );
    }
  }

  /** Saves in the background, unless it has done so lately. */
  update(holder: ModelHolder): void {
    if (performance.now() < this.dueMs) return;
    this.dueMs = performance.now() + SAVE_INTERVAL_MS;
    void this.save(holder);
  }

  save(holder: ModelHolder): Promise<void> {
    const model = this.isWritable ? holder.saveModel() : undefined;
    if (model) this.writing = this.writing.then(() => this.write(JSON.stringify(model)));
    return this.writing;
  }

  private read(): string {
    const stats = statSync(this.path);
    const text = stats.isFile() && stats.size <= MAX_BYTES ? readFileSync(this.path, 'utf8').trimStart() : 'too large';
    // An empty or zeroed file is what a failing card leaves; anything else unknown may be the user's own.
    if (!text.includes('"eegate-model"') && /[^\0]/.test(text)) throw new Error('it is not an eegate model');
    return text;
  }

  private setAside(): string {
    let aside = `${this.path}.rejected`;
    for (let copy = 2; existsSync(aside); copy++) aside = `${this.path}.rejected-${copy}`;
    renameSync(this.path, aside);
    return aside;
  }

  private async write(text: string): Promise<void> {
    try {
      await mkdir(dirname(this.path), { recursive: true });
      await replaceFile(this.path, text, 0o600);
      this.lastFailure = undefined;
    } catch (error) {
      const cause = causeOf((error as Error).cause ?? error);
      if (cause !== this.lastFailure)
        this.report('model-not-saved', `cannot write ${printable(this.path)}: ${cause}`, 'warn');
      this.lastFailure = cause;
    }
  }
}
