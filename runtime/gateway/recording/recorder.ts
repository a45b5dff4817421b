import { unlikeGap } from '../../files/edf/annotations.js';
import { labelWarning } from '../../files/edf/labels.js';
import { unlikeEvent } from '../../files/ownFiles.js';
import type { FilePlan } from '../../files/recording/growingFile.js';
import { recordingName } from '../../files/recording/names.js';
import type { Note } from '../../files/recording/notes.js';
import { Track, type TrackKind } from '../../files/recording/track.js';
import { causeOf, printable } from '../../files/wording.js';
import type { RecordingHealth, RecordingState } from '../../mqtt/contract/topics.js';
import { isRecorded, type PlainEventType } from '../../types/events.js';
import { type Block, type EventMessage, isReview } from '../../types/messages.js';
import type { Chunk, Marker, StreamInfo } from '../../types/samples.js';
import type { LogLevel } from '../../util/logger.js';
import { within } from '../host/within.js';
import type { LastRequest, RecordAction } from './lastRequest.js';
import type { Storage } from './storage.js';

/** A recording that the disk has stopped is tried again this often: nobody may be there to ask for it. */
export const RETRY_SECONDS = 10;
/** A request is answered after this long, whatever the disk is doing. */
const ANSWER_MS = 2000;
const UNFILTERED = 'No filtering by eegate';

export interface RecorderOptions {
  storage: Storage;
  gateway: string;
  stream: string;
  /** What the cleaned file says of its filters. */
  prefiltering: string;
  lastRequest?: LastRequest;
}

/** What a recorder needs of its stream. */
export interface RecorderHost {
  info(): StreamInfo;
  nextSample(): number;
  timeOf(sample: number): number;
  report(level: LogLevel, type: PlainEventType<'recorder'>, message: string): void;
  changed(): void;
}

/** The files of one start. */
interface FileSet {
  tracks: Record<TrackKind, Track>;
  files: Partial<Record<TrackKind, string>>;
}

/** Records one stream's raw and cleaned signal. Whatever goes wrong stops the recording, and nothing else. */
export class Recorder {
  private readonly totals = { files: 0, failures: 0, samplesMissed: 0, valuesAltered: 0, annotationsDropped: 0 };
  private isWanted = false;
  private fileSet?: FileSet;
  private failure: string | null = null;
  private retryAtSeconds = 0;
  private lastLabelWarning?: string;
  private closing: Promise<unknown> = Promise.resolve();
  private lastTime = { sample: -1, unixSeconds: 0 };

  constructor(
    private readonly options: RecorderOptions,
    private readonly host: RecorderHost,
  ) {}

  get state(): RecordingState {
    const { fileSet, failure } = this;
    return { active: this.isWanted && failure === null, files: fileSet ? filesOf(fileSet) : [], failure };
  }

  health(): RecordingHealth {
    return { active: this.state.active, ...this.totals, queuedBytes: this.options.storage.disk.writes.bytes };
  }

  /** Does what was last asked for, in this run or an earlier one, or else what `recording.autoStart` says. */
  resume(): void {
    const { storage, lastRequest } = this.options;
    const [action, { autoStart }] = [lastRequest?.read(), storage.settings];
    storage.poll();
    if (action && (action === 'start') === autoStart) void this.keep(action);
    else if (action) {
      const message = `the recording is ${autoStart ? 'off' : 'on'}, as the last record request asked`;
      this.host.report(autoStart ? 'warn' : 'info', 'recording-request', message);
    }
    if (action ? action === 'start' : autoStart) void this.start();
  }

  /** Resolves once the request is carried out, and would outlast a crash. */
  async request(action: RecordAction): Promise<RecordingState> {
    const kept = within(ANSWER_MS, this.keep(action));
    const [files] = await Promise.all([action === 'stop' ? this.stop() : this.start(), kept]);
    if (files) return { files, active: false, failure: null };
    if (this.failure) throw new Error(`cannot record: ${this.failure}`);
    return this.state;
  }

  /** The storage has new settings. The files change at one sample, so that none is left out. */
  reconfigured(before: Storage['settings']): void {
    const { directory, autoStart } = this.options.storage.settings;
    this.retryAtSeconds = 0;
    if (directory !== before.directory) this.eachTrack((track) => track.cutAt(this.host.nextSample()));
    if (autoStart !== before.autoStart) this.request(autoStart ? 'start' : 'stop').catch(() => {});
    else if (directory !== before.directory) void this.keep(this.isWanted ? 'start' : 'stop');
  }

  /** Records from the next sample on. Resolves once the folder has been looked at; `state` has the outcome. */
  async start(): Promise<void> {
    if (this.state.active) return;
    const { storage } = this.options;
    const { disk, settings } = storage;
    this.end();
    this.isWanted = true;
    this.failure = null;
    if (storage.problem) return this.fail(storage.problem);
    const fileSet = this.begin();
    this.announce('info', 'recording-started', `recording to ${printable(settings.directory)}`);
    const prepared = disk.writes.run(() => storage.prepare());
    await within(
      ANSWER_MS,
      prepared.catch((error) => this.fileSetFailed(fileSet, error)),
    );
  }

  /** Resolves to the names of the last files, once they are complete. */
  async stop(): Promise<string[]> {
    const { fileSet, isWanted } = this;
    this.isWanted = false;
    this.failure = null;
    this.end();
    if (isWanted) this.announce('info', 'recording-stopped', 'the recording has stopped');
    if (!(await within(ANSWER_MS, this.closing))) throw new Error('the disk has not taken the last records yet');
    return fileSet ? filesOf(fileSet) : [];
  }

  /** Takes the raw signal from the source, so that a failing pipeline costs none of it. */
  chunk({ values, samples }: Chunk, sample: number): void {
    const { storage } = this.options;
    storage.poll();
    const { problem, clock } = storage;
    if (this.fileSet && problem) this.fail(problem);
    if (!this.fileSet && this.isWanted) {
      if (!problem && clock.monotonicSeconds() >= this.retryAtSeconds) this.begin(sample);
      else this.totals.samplesMissed += samples;
    }
    this.write('raw', values, sample, samples);
  }

  block({ clean, sample, samples }: Block): void {
    this.write('clean', clean, sample, samples);
  }

  marker(marker: Marker): void {
    this.note({ ...marker, text: unlikeGap(unlikeEvent(marker.text)) });
  }

  event(event: EventMessage): void {
    const { type, sample, message } = event;
    if (!isRecorded(type)) return;
    const durationSeconds = isReview(event) ? event.durationSeconds : undefined;
    this.note({ sample, text: `${type}: ${message}`, eventType: type, durationSeconds });
    // A file has one start time, so a clock that was set needs a new file.
    if (type === 'clock-step') this.eachTrack((track) => track.cutAt(sample));
  }

  /** The device has fallen silent, and the power may be next. */
  pause(): void {
    this.eachTrack((track) => track.draft());
  }

  /** The channels or the rate have changed. */
  reshape(): void {
    if (!this.fileSet) return;
    this.end();
    this.begin();
  }

  private begin(fromSample = this.host.nextSample()): FileSet {
    const rotateSeconds = () => 60 * this.options.storage.settings.rotateMinutes;
    const shared = { info: this.host.info(), fromSample, rotateSeconds, totals: this.totals };
    const track = (kind: TrackKind) =>
      new Track({
        kind,
        ...shared,
        prefiltering: kind === 'raw' ? UNFILTERED : this.options.prefiltering,
        timeOf: (sample) => this.timeOf(sample),
        planFor: (kind, unixSeconds) => this.planFor(fileSet, kind, unixSeconds),
      });
    const fileSet: FileSet = { tracks: { raw: track('raw'), clean: track('clean') }, files: {} };
    this.fileSet = fileSet;
    const warning = labelWarning(shared.info);
    if (warning && warning !== this.lastLabelWarning)
      this.host.report('warn', 'recording-labels', `in the recording, ${warning}`);
    this.lastLabelWarning = warning;
    return fileSet;
  }

  private async keep(action: RecordAction): Promise<void> {
    try {
      await this.options.lastRequest?.write(action);
    } catch (error) {
      const cause = causeOf((error as Error).cause ?? error);
      this.host.report('warn', 'recording-request', `the request to ${action} will not outlast a restart: ${cause}`);
    }
  }

  private end(): void {
    const tracks = Object.values(this.fileSet?.tracks ?? {});
    this.fileSet = undefined;
    this.closing = Promise.allSettled([this.closing, ...tracks.map((track) => track.close())]).then(() => {});
  }

  /** The cleaned file begins a block after the raw one, and gets the very same time. */
  private timeOf(sample: number): number {
    if (sample !== this.lastTime.sample) this.lastTime = { sample, unixSeconds: this.host.timeOf(sample) };
    return this.lastTime.unixSeconds;
  }

  private planFor(fileSet: FileSet, kind: TrackKind, unixSeconds: number): FilePlan {
    const { storage, gateway, stream } = this.options;
    const { disk, settings } = storage;
    return {
      disk,
      directory: settings.directory,
      prepare: () => storage.prepare(settings),
      nameFor: (taken) => recordingName({ gateway, stream, unixSeconds, kind }, taken),
      created: (name) => this.created(fileSet, kind, name),
      failed: (error) => this.fileSetFailed(fileSet, error),
      lost: (samples) => {
        if (kind === 'raw') this.totals.samplesMissed += samples;
      },
    };
  }

  private created(fileSet: FileSet, kind: TrackKind, name: string): void {
    this.totals.files++;
    fileSet.files[kind] = name;
    if (fileSet !== this.fileSet || !fileSet.files.raw) return;
    const hadFailed = this.failure !== null;
    this.failure = null;
    if (hadFailed) this.announce('info', 'recording-started', 'the recording goes on, in new files');
    else this.host.changed();
  }

  private write(kind: TrackKind, values: Float64Array, sample: number, samples: number): void {
    try {
      this.fileSet?.tracks[kind].write(values, sample, samples);
    } catch (error) {
      this.fail(causeOf(error));
    }
  }

  private note(note: Note): void {
    this.eachTrack((track) => track.note(note));
  }

  private eachTrack(act: (track: Track) => void): void {
    for (const track of Object.values(this.fileSet?.tracks ?? {})) act(track);
  }

  private fileSetFailed(fileSet: FileSet, error: unknown): void {
    if (fileSet === this.fileSet) this.fail(causeOf(error));
    else if (!this.failure) this.host.report('error', 'recording-failed', `a file lacks its end: ${causeOf(error)}`);
  }

  private fail(cause: string): void {
    this.end();
    this.retryAtSeconds = this.options.storage.clock.monotonicSeconds() + RETRY_SECONDS;
    if (cause === this.failure) return;
    this.failure = cause;
    this.totals.failures++;
    const next = `The stream goes on, and recording is tried again every ${RETRY_SECONDS} s.`;
    this.announce('error', 'recording-failed', `the recording has stopped: ${cause}. ${next}`);
  }

  private announce(level: LogLevel, type: PlainEventType<'recorder'>, message: string): void {
    this.host.changed();
    this.host.report(level, type, message);
  }
}

function filesOf({ files }: FileSet): string[] {
  return [files.raw, files.clean].filter((name) => name !== undefined);
}
