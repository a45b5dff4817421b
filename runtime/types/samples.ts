/** The sample types: all that drivers, files and the pipeline know of each other. */

/** Only `eeg` is separated and cleaned. `eog`, `ecg` and `emg` are filtered; the rest pass untouched. */
export type ChannelKind = 'eeg' | 'eog' | 'ecg' | 'emg' | 'motion' | 'marker' | 'other';

export interface Channel {
  /** As the device, the file or the user gave it. */
  label: string;
  kind: ChannelKind;
  /** `uV` for every biosignal; empty where the source names none. */
  unit: string;
  /** The magnitude at which the converter saturates, where the source knows it. */
  railUv?: number;
  /** In a file from a Daisy, one half of the channels is half a sample newer than the other. */
  half?: 'older' | 'newer';
}

export interface StreamInfo {
  channels: readonly Channel[];
  rateHz: number;
  /** Gaps this short are the device's normal working. They are counted, but are no flaw in a feature. */
  routineGapSamples?: number;
}

/** A text that a source attaches to a moment, such as an EDF+ annotation. */
export interface Marker {
  /** Index of the sample; lost samples are counted in it. */
  sample: number;
  text: string;
  durationSeconds?: number;
}

/** Consecutive samples. The producer may reuse `values` for its next chunk. */
export interface Chunk {
  /** All channels of the first sample, then of the second, and so on; may be longer than `samples` needs. */
  values: Float64Array;
  samples: number;
  /** Samples known to be missing just before this chunk. */
  lostBefore: number;
  /** The markers that fall in this chunk or in the gap before it, in order. */
  markers?: readonly Marker[];
}

/** A signal that is read piece by piece, from a file or a generator. */
export interface Recording {
  info: StreamInfo;
  /** Starts from the beginning at each call. */
  chunks(): AsyncIterable<Chunk>;
}

/** Limits that every source is held to, so that memory can be sized before the first sample. */
export const MAX_CHANNELS = 256;
export const MIN_RATE_HZ = 50;
export const MAX_RATE_HZ = 16_384;

export const isEeg = ({ kind }: Channel) => kind === 'eeg';

/** Whether a channel is a voltage from the body, and so is filtered and carried in signal frames. */
export function isBiosignal({ kind }: Channel): boolean {
  return kind === 'eeg' || kind === 'eog' || kind === 'ecg' || kind === 'emg';
}

/** The positions of the channels that pass `test`. */
export function channelIndices(info: StreamInfo, test: (channel: Channel) => boolean): number[] {
  return info.channels.flatMap((channel, index) => (test(channel) ? [index] : []));
}
