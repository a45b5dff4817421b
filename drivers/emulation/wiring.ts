import { siteName } from '../../runtime/types/montage.js';
import {
  type Channel,
  channelIndices,
  isBiosignal,
  type Recording,
  type StreamInfo,
} from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import type { Amplifier } from '../amplifier.js';
import { resample } from './resample.js';

/** What an emulated amplifier has electrodes for. */
export function inputsOf({ info, emulatedInputs = info }: Amplifier): StreamInfo {
  return { ...emulatedInputs, channels: emulatedInputs.channels.filter(isBiosignal) };
}

/**
 * The recording as an amplifier's inputs would get it: one channel for each, at the amplifier's rate. It takes the
 * amplifier's default sites if it has them all, and otherwise its first EEG channels. Inputs left over are zero.
 */
export function wireTo(device: StreamInfo, recording: Recording): Recording {
  const { channels } = recording.info;
  const eeg = channelIndices(recording.info, ({ kind }) => kind === 'eeg');
  if (eeg.length === 0) throw new UsageError('the recording has no EEG channel for the emulator to play');
  const inputs = device.channels.filter(isBiosignal);
  const signals = channelIndices(recording.info, isBiosignal);
  const bySite = inputs.flatMap(
    ({ label }) => signals.find((i) => siteName(channels[i].label) === siteName(label)) ?? [],
  );
  if (bySite.length === inputs.length) return resample(pick(recording, bySite, inputs), device.rateHz);

  const wired = inputs.map(
    (input, i): Channel =>
      i < eeg.length
        ? { ...input, label: channels[eeg[i]].label }
        : { ...input, label: `Unused${i + 1}`, kind: 'other' },
  );
  return resample(pick(recording, eeg.slice(0, inputs.length), wired), device.rateHz);
}

function pick(recording: Recording, sources: number[], channels: Channel[]): Recording {
  const from = recording.info.channels.length;
  const to = channels.length;
  return {
    info: { ...recording.info, channels },
    async *chunks() {
      let picked = new Float64Array(0);
      for await (const { values, samples, lostBefore } of recording.chunks()) {
        if (picked.length < samples * to) picked = new Float64Array(samples * to);
        for (let i = 0; i < samples; i++) {
          for (let k = 0; k < sources.length; k++) picked[i * to + k] = values[i * from + sources[k]];
        }
        yield { values: picked, samples, lostBefore };
      }
    },
  };
}
