import { type Clock, systemClock } from '../../../drivers/timing/clock.js';
import type { Settings } from '../../config/schema/schema.js';
import { Archive } from '../../files/recording/archive.js';
import { Disk } from '../../files/recording/disk.js';
import { freeBytesIn, makeFolder } from '../../files/recording/folder.js';
import { BYTES_IN_MB, hoursOfRoom } from '../../files/recording/space.js';
import { causeOf, counted, formatDuration, listed } from '../../files/wording.js';
import type { DiskHealth } from '../../mqtt/contract/topics.js';
import type { PlainEventType } from '../../types/events.js';
import type { StreamInfo } from '../../types/samples.js';
import type { LogLevel } from '../../util/logger.js';

/** The free space is looked at after either of these. */
const CHECK = { seconds: 5, bytes: BYTES_IN_MB };
/** What may be written between one look and the next, and as the files close. */
const RESERVE_BYTES = 2 * CHECK.bytes;
/** A recording goes on only with this much above the floor, so that it does not stop again at once. */
const RESUME_BYTES = 10 * BYTES_IN_MB;
const LOW_HOURS = 2;

export type RecordingSettings = Settings['recording'] & { directory: string };

export interface StorageHost {
  gateway: string;
  streams(): string[];
  /** Those of all the streams, as they are now. */
  shapes(): StreamInfo[];
  report(level: LogLevel, type: PlainEventType<'storage'>, message: string): void;
}

/** The folder that all streams record to. It keeps the floor of free space, and knows the hours that are left. */
export class Storage {
  readonly disk = new Disk();
  archive: Archive;
  private trouble?: string;
  private freeBytes?: number;
  private filesDeleted = 0;
  private isLow = false;
  private isLooking = false;
  private due = { seconds: -Infinity, bytes: 0 };

  constructor(
    public settings: RecordingSettings,
    private readonly host: StorageHost,
    readonly clock: Clock = systemClock,
  ) {
    this.archive = new Archive(this.disk, settings.directory, host);
  }

  /** Why nothing can be recorded now, if so. */
  get problem(): string | undefined {
    return this.disk.problem ?? this.trouble;
  }

  configure(settings: RecordingSettings): void {
    if (settings.directory !== this.settings.directory) {
      this.archive = new Archive(this.disk, settings.directory, this.host);
    }
    this.settings = settings;
    this.trouble = undefined;
    this.due.seconds = -Infinity;
  }

  /** Looks at the disk in the background, unless it has done so lately. */
  poll(): void {
    const [seconds, bytes] = [this.clock.monotonicSeconds(), this.disk.writes.totalBytes];
    if (this.isLooking || (seconds < this.due.seconds && bytes < this.due.bytes)) return;
    this.due = { seconds: seconds + CHECK.seconds, bytes: bytes + CHECK.bytes };
    this.isLooking = true;
    const { settings } = this;
    void this.look(settings).then((trouble) => {
      this.isLooking = false;
      if (settings === this.settings) this.trouble = trouble;
    });
  }

  /** For a job of the disk that is about to make a file. Throws if none may be made. */
  async prepare(settings = this.settings): Promise<void> {
    const freeBytes = await freeBytesIn(settings);
    if (settings.whenFull === 'stop' && freeBytes < floorOf(settings)) throw new Error(tooFull(settings));
    await makeFolder(settings.directory);
  }

  health(): DiskHealth {
    const { freeBytes = Number.NaN, filesDeleted } = this;
    if (!Number.isFinite(freeBytes)) return { freeMb: null, hoursLeft: null, filesDeleted };
    const hours = this.hoursLeft();
    const hoursLeft = hours === undefined ? null : Number(hours.toFixed(2));
    return { freeMb: Math.floor(freeBytes / BYTES_IN_MB), hoursLeft, filesDeleted };
  }

  private hoursLeft(): number | undefined {
    return hoursOfRoom((this.freeBytes ?? 0) - floorOf(this.settings), this.host.shapes());
  }

  private async look(settings: RecordingSettings): Promise<string | undefined> {
    const floorBytes = floorOf(settings);
    try {
      this.freeBytes = await this.disk.writes.run(() => freeBytesIn(settings));
      if (settings.whenFull === 'stop') this.warnIfLow();
      else if (this.freeBytes < floorBytes + RESUME_BYTES) {
        this.freeBytes += await this.deleteOldest(floorBytes + RESUME_BYTES - this.freeBytes);
      }
      const wasFull = this.trouble === tooFull(settings);
      return this.freeBytes < floorBytes + (wasFull ? RESUME_BYTES : 0) ? tooFull(settings) : undefined;
    } catch (error) {
      this.freeBytes = undefined;
      return causeOf(error);
    }
  }

  /** Resolves to the bytes that it freed. It deletes nothing where all the recordings together are too little. */
  private async deleteOldest(wantedBytes: number): Promise<number> {
    const { archive } = this;
    const files = (await archive.list()).sort((a, b) => a.modifiedMs - b.modifiedMs);
    if (files.reduce((sum, { bytes }) => sum + bytes, 0) < wantedBytes) return 0;
    const deleted: string[] = [];
    let freedBytes = 0;
    try {
      for (const { name, bytes } of files) {
        if (freedBytes >= wantedBytes) break;
        await archive.delete(name);
        deleted.push(name);
        freedBytes += bytes;
      }
    } finally {
      this.filesDeleted += deleted.length;
      const message = `deleted ${counted(deleted.length, 'old recording')} to make room: ${listed(deleted)}`;
      if (deleted.length > 0) this.host.report('info', 'recording-deleted', message);
    }
    return freedBytes;
  }

  private warnIfLow(): void {
    const hours = this.hoursLeft() ?? Number.POSITIVE_INFINITY;
    if (!this.isLow && hours > 0 && hours < LOW_HOURS) {
      const message = `the disk has room for ${formatDuration(3600 * hours)} more of recording`;
      this.host.report('warn', 'recording-space-low', message);
    }
    this.isLow = hours < (this.isLow ? 2 * LOW_HOURS : LOW_HOURS);
  }
}

const floorOf = ({ minFreeMb }: RecordingSettings) => minFreeMb * BYTES_IN_MB + RESERVE_BYTES;

const tooFull = ({ minFreeMb }: RecordingSettings) =>
  `the disk is down to the ${minFreeMb} MB that recording.minFreeMb keeps free`;
