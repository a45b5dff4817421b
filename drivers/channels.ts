import { biosignalKindOf } from '../runtime/types/montage.js';
import { type Channel, channelIndices, isBiosignal, type StreamInfo } from '../runtime/types/samples.js';
import { UsageError } from '../runtime/util/errors.js';

/** An electrode is EEG unless its label says otherwise, as `ECG` does. */
export function electrode(label: string): Channel {
  return { label, kind: biosignalKindOf(label) ?? 'eeg', unit: 'uV' };
}

/** For inputs that have no usual place on the head. */
export function numberedLabels(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `Ch${i + 1}`);
}

/** The three channels of a motion sensor. */
export function axes(name: string, unit: string): Channel[] {
  return ['X', 'Y', 'Z'].map((axis) => ({ label: name + axis, kind: 'motion', unit }));
}

/** Gives a stream's biosignal channels the user's labels. */
export function relabel(info: StreamInfo, labels: readonly string[] | undefined, owner: string): StreamInfo {
  if (!labels) return info;
  const indices = channelIndices(info, isBiosignal);
  if (labels.length !== indices.length) {
    throw new UsageError(`${owner} has ${indices.length} channels, but ${labels.length} labels were given`);
  }
  const channels = [...info.channels];
  indices.forEach((index, i) => {
    channels[index] = { ...channels[index], ...electrode(labels[i]) };
  });
  return { ...info, channels };
}
