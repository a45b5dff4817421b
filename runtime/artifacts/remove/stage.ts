/** The sizes of a stream's blocks of EEG. */
export interface BlockShape {
  channels: number;
  rateHz: number;
  blockSamples: number;
}

/** The share of a running mean with that time constant which outlasts so many samples. */
export const keptShare = (samples: number, seconds: number, rateHz: number) => Math.exp(-samples / (seconds * rateHz));
