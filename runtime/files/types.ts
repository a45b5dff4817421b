import type { Chunk, Marker, Recording } from '../types/samples.js';

export type Warn = (message: string) => void;

export interface ReadOptions {
  /** For a file that does not state its rate. */
  rateHz?: number;
  /** Selects the channels of these names, or else names the file's EEG columns. */
  channels?: string[];
  /** What one of the file's biosignal values is, such as `nV` or `0.02235uV`. Overrules the file. */
  unit?: string;
  /** Channels that are EEG, whatever their labels suggest. */
  eeg?: string[];
  /** Which of an XDF file's streams to read: its name, number or type. */
  stream?: string;
  /** The values are only to be looked at, so that ones that no EEG could have are a warning and no error. */
  isOnlyShown?: boolean;
  /** Hears each warning once, however often the file is read. */
  warn?: Warn;
}

/** A cell that holds text, such as a date or a class name. A table keeps it where the samples cannot. */
export interface TextCell {
  /** Index of the sample; lost samples are counted in it. */
  sample: number;
  channel: number;
  text: string;
}

export interface FileChunk extends Chunk {
  textCells?: readonly TextCell[];
}

export interface FileRecording extends Recording {
  path: string;
  /** For people, such as `EDF+` or `OpenBCI GUI text`. */
  format: string;
  /** Of the stream that is read, in a file that can hold several. */
  streamId?: number;
  /** Time of the first sample, where the file has it. A clock with no zone is read as UTC. */
  startUnixSeconds?: number;
  /** Whether the start is known to be UTC. */
  isStartUtc?: boolean;
  /** Whether it has markers or gaps that none of its channels shows. */
  annotated: boolean;
  /** Whether eegate wrote its annotations, so that events may stand among the markers. */
  mayHoldLog?: boolean;
  chunks(): AsyncIterable<FileChunk>;
  /** How far the current pass has come, from 0 to 1. */
  progress(): number;
}

/** What each format's reader is given. */
export interface ReadRequest extends ReadOptions {
  path: string;
  sizeBytes: number;
  warn: Warn;
}

export interface WriteOptions {
  /** The recording that is being written out. It is never replaced, and it gives the start time. */
  source?: Pick<FileRecording, 'path' | 'startUnixSeconds' | 'annotated'>;
  /** The filters that the biosignals have been through, for a format that notes them. */
  prefiltering?: string;
  warn?: Warn;
}

export interface Writer {
  /** Takes a chunk's markers and text. They may run ahead of the samples written, but not behind. */
  annotate(chunk: Pick<FileChunk, 'markers' | 'textCells'>): void;
  /** Takes a marker on samples that may have been written. A table has no way to, so only EDF and BDF have this. */
  annotateLate?(marker: Marker): void;
  write(chunk: Chunk): void;
  /** Completes the file and gives it its name. */
  finish(): Promise<void>;
  /** Removes what was written. Synchronous, for signal handlers; does nothing after `finish`. */
  abort(): void;
}

/** The size of the chunks that readers yield. */
export const CHUNK_VALUES = 32_768;
/** Markers are sorted in memory when EDF is read or written. */
export const MAX_MARKERS = 500_000;
/** In a file, before `--channels` has chosen among them. */
export const MAX_STORED_CHANNELS = 9999;
/** A longer jump is a clock being set, or damage. */
export const MAX_GAP_SECONDS = 86_400;
