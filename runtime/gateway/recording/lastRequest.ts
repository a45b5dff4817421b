import { readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../../files/pendingFile.js';
import { flushFolder, freeBytesIn, makeFolder } from '../../files/recording/folder.js';
import { namePrefix } from '../../files/recording/names.js';
import type { Storage } from './storage.js';

export type RecordAction = 'start' | 'stop';

/** Keeps a stream's last `record` request across restarts. There is a file only while it goes against `autoStart`. */
export class LastRequest {
  constructor(
    private readonly storage: Storage,
    private readonly owner: { gateway: string; stream: string },
    /** Where it is kept, if not with the recordings, whose disk may be absent or full. */
    private readonly stateDirectory?: string,
  ) {}

  read(): RecordAction | undefined {
    try {
      const { action } = JSON.parse(readFileSync(this.path, 'utf8'));
      return action === 'start' || action === 'stop' ? action : undefined;
    } catch {
      return undefined;
    }
  }

  /** Resolves once a power cut would not undo it. */
  write(action: RecordAction): Promise<void> {
    const { path, folder, stateDirectory } = this;
    const { settings, disk } = this.storage;
    return disk.flushes.run(async () => {
      if ((action === 'start') === settings.autoStart) await rm(path, { force: true });
      else {
        // This refuses the empty mount point of a disk that is absent.
        if (stateDirectory === undefined) await freeBytesIn(settings);
        await makeFolder(folder);
        await replaceFile(path, `${JSON.stringify({ action })}\n`);
      }
      await flushFolder(folder);
    });
  }

  private get folder(): string {
    return this.stateDirectory ?? this.storage.settings.directory;
  }

  private get path(): string {
    return join(this.folder, `.${namePrefix(this.owner.gateway, this.owner.stream)}record.json`);
  }
}
