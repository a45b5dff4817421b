import type { Clock } from '../../../drivers/timing/clock.js';
import type { Settings } from '../../config/schema/schema.js';
import { prefilteringOf } from '../../files/edf/labels.js';
import type { HealthMessage } from '../../mqtt/contract/topics.js';
import type { BrokerLink } from '../../mqtt/link.js';
import type { Stream } from '../stream/stream.js';
import { LastRequest } from './lastRequest.js';
import type { RecorderOptions } from './recorder.js';
import { Sharing } from './sharing.js';
import { Storage, type StorageHost } from './storage.js';

export interface RecordingsOptions {
  /** Whether `record` requests hold across restarts. */
  keepsRequests?: boolean;
  /** Where they are kept, if not with the recordings. */
  stateDirectory?: string;
  /** Times the looks at the disk, and the retries. */
  clock?: Clock;
}

/** All that the `recording` settings ask of a gateway: a folder, a recorder for each stream, and the sharing. */
export class Recordings {
  private storage?: Storage;
  private sharing?: Sharing;
  private readonly host: StorageHost;
  private readonly prefiltering: string;

  constructor(
    settings: Settings,
    private readonly streams: ReadonlyMap<string, Stream>,
    private readonly link: BrokerLink,
    private readonly options: RecordingsOptions,
  ) {
    this.prefiltering = prefilteringOf(settings.filters);
    this.host = {
      gateway: settings.gateway.id,
      // A stream whose source could not be opened has recordings too.
      streams: () => [...Object.keys(settings.streams), ...streams.keys()],
      shapes: () => [...streams.values()].map(({ info }) => info),
      report: (...event) => {
        for (const stream of streams.values()) stream.report(...event);
      },
    };
    this.configure(settings.recording);
  }

  recorderFor(stream: string): RecorderOptions | undefined {
    const { storage, prefiltering, options } = this;
    if (!storage) return undefined;
    const owner = { gateway: this.host.gateway, stream };
    const lastRequest = options.keepsRequests ? new LastRequest(storage, owner, options.stateDirectory) : undefined;
    return { storage, ...owner, prefiltering, lastRequest };
  }

  configure({ directory, ...rest }: Settings['recording']): void {
    const before = this.storage?.settings;
    if (this.storage && before && directory !== undefined) {
      this.storage.configure({ directory, ...rest });
      for (const { recorder } of this.streams.values()) recorder?.reconfigured(before);
    } else if (before || directory !== undefined) {
      this.storage =
        directory === undefined ? undefined : new Storage({ directory, ...rest }, this.host, this.options.clock);
      for (const [name, stream] of this.streams) stream.setRecording(this.recorderFor(name));
    }
    this.share(rest.share);
  }

  health(): Pick<HealthMessage, 'disk' | 'sharing'> {
    // While no samples come, nothing else does.
    this.storage?.poll();
    return { disk: this.storage?.health() ?? null, sharing: this.sharing?.counters ?? null };
  }

  close(): void {
    this.sharing?.close();
  }

  private share(isWanted: boolean): void {
    const { storage, link } = this;
    if (storage && isWanted) this.sharing ??= new Sharing(storage, link);
    else {
      this.sharing?.close();
      this.sharing = undefined;
    }
    link.share(this.sharing?.handle.bind(this.sharing));
  }
}
