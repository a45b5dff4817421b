import { isReferenceKind, type ReferenceKind } from '../artifacts/evidence/references.js';
import type { Positions } from '../artifacts/evidence/scalp.js';
import { positionOf } from '../types/montage.js';
import { channelIndices, isBiosignal, type StreamInfo } from '../types/samples.js';
import { UsageError } from '../util/errors.js';

/** Where each kind of channel lies in a stream's samples, and the sizes that follow from its rate. */
export interface Layout {
  rateHz: number;
  blockSamples: number;
  /** The number of input channels. */
  width: number;
  /** Positions in the input. */
  eeg: number[];
  otherBiosignals: number[];
  references: number[];
  accelerometers: number[];
  referenceKinds: ReferenceKind[];
  /** For each EEG channel. */
  labels: string[];
  positions: Positions;
  railsUv: number[];
}

/** At high rates blocks are shorter than asked, since the remover's cost grows with the square of their length. */
export const MOST_BLOCK_SAMPLES = 32;

export function layoutOf(info: StreamInfo, blockMs: number): Layout {
  const { channels, rateHz } = info;
  const eeg = channelIndices(info, ({ kind }) => kind === 'eeg');
  if (eeg.length === 0) throw new UsageError(`none of the channels is EEG: ${channels.map((c) => c.label).join(', ')}`);
  const blockSamples = Math.max(1, Math.min(MOST_BLOCK_SAMPLES, Math.floor((blockMs * rateHz) / 1000)));
  return {
    rateHz,
    blockSamples,
    width: channels.length,
    eeg,
    otherBiosignals: channelIndices(info, (channel) => isBiosignal(channel) && channel.kind !== 'eeg'),
    references: channelIndices(info, ({ kind }) => isReferenceKind(kind)),
    accelerometers: channelIndices(info, ({ kind, unit }) => kind === 'motion' && unit === 'g'),
    referenceKinds: channels.map(({ kind }) => kind).filter(isReferenceKind),
    labels: eeg.map((index) => channels[index].label),
    positions: eeg.map((index) => positionOf(channels[index].label)),
    railsUv: eeg.map((index) => channels[index].railUv ?? Number.POSITIVE_INFINITY),
  };
}

type Values = Float32Array | Float64Array;

/** Copies some columns of sample-major values side by side into `target`. */
export function gather(
  source: Values,
  width: number,
  columns: readonly number[],
  samples: number,
  target: Values,
): void {
  for (let t = 0, to = 0; t < samples; t++) {
    for (let i = 0; i < columns.length; i++) target[to++] = source[t * width + columns[i]];
  }
}

/** The reverse of `gather`. */
export function scatter(
  source: Values,
  columns: readonly number[],
  samples: number,
  target: Values,
  width: number,
): void {
  for (let t = 0, from = 0; t < samples; t++) {
    for (let i = 0; i < columns.length; i++) target[t * width + columns[i]] = source[from++];
  }
}
