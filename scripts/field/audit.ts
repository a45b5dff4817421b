import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { openRecording } from '../../runtime/files/index.js';
import { SERIAL_MODULUS, UV_PER_COUNT } from './numberedBoard.js';

/** Reads the serial numbers back from a folder's raw recordings, and deletes the files that it has read. */
export class Audit {
  files = 0;
  samples = 0;
  /** Sent between two recorded samples, beyond the gap that the files' sample indices show there. */
  unnoticed = 0;
  /** Recorded twice, or out of order. */
  misplaced = 0;
  last = { index: -1, serial: -1 };

  constructor(private readonly folder: string) {}

  /** Leaves the newest `spared`, which may still be open. */
  async read(spared = 0): Promise<void> {
    for (const kind of ['raw', 'clean']) {
      const names = readdirSync(this.folder).filter((name) => name.endsWith(`_${kind}.bdf`));
      const files = names.map((name) => join(this.folder, name)).map((path) => ({ path, first: firstSampleOf(path) }));
      for (const { path, first } of files.sort((a, b) => a.first - b.first).slice(0, -spared || undefined)) {
        if (kind === 'raw') await this.readFile(path, first);
        rmSync(path);
      }
    }
  }

  private async readFile(path: string, first: number): Promise<void> {
    const recording = await openRecording(path);
    const width = recording.info.channels.length;
    const { last } = this;
    let index = first;
    for await (const { values, samples, lostBefore } of recording.chunks()) {
      index += lostBefore;
      for (let t = 0; t < samples; t++, index++) {
        const number = Math.round(values[(t + 1) * width - 1] / UV_PER_COUNT);
        const step = (number - (last.serial % SERIAL_MODULUS) + SERIAL_MODULUS) % SERIAL_MODULUS;
        if (index <= last.index || step === 0 || step > SERIAL_MODULUS / 2) this.misplaced++;
        else this.unnoticed += Math.max(0, step - (index - last.index));
        last.index = index;
        last.serial += step;
      }
      this.samples += samples;
    }
    this.files++;
  }
}

const firstSampleOf = (path: string) =>
  Number(/,sample=(\d+)/.exec(readFileSync(path).toString('latin1', 0, 256))?.[1]);
