/** What the `desc/channels/channel` entries of a Lab Streaming Layer stream say about its columns. */
import { describeChannel, type Meaning, meaningOf, microvoltsPer, type ScaledChannel, unitIn } from './labels.js';
import { positionOf } from './montage.js';

/** Each is empty where the stream does not say. */
export interface LslChannel {
  label: string;
  type: string;
  unit: string;
}

/** Microvolts in one `unit`; undefined if it is not a voltage. MNE-LSL gives a power of ten of a volt. */
export function microvoltsPerLslUnit(unit: string): number | undefined {
  return /^(0|-[369])$/.test(unit) ? 10 ** (6 + Number(unit)) : microvoltsPer(unit);
}

function meaningIn({ label, type }: LslChannel, streamType: string): Meaning {
  const byLabel = meaningOf(label);
  // Makers type whole streams as EEG, with their counters, triggers and heart leads, so there the label knows better.
  if (/^(eeg|exg|ref|signals?|data|)$/i.test(type || streamType)) return byLabel ?? 'eeg';
  const byType = positionOf(type) ? 'eeg' : meaningOf(type || streamType);
  if (type !== '') return byType ?? (byLabel === 'marker' || byLabel === 'motion' ? byLabel : 'other');
  return byLabel ?? byType ?? 'eeg';
}

/** One for each of `count` columns, whatever number of entries there is. */
export function describeLslChannels(
  entries: readonly LslChannel[],
  count: number,
  streamType: string,
): ScaledChannel[] {
  return Array.from({ length: count }, (_, c) => {
    const { label = '', type = '', unit = '' } = entries[c] ?? {};
    // The trigger input of a DSI headset.
    const meaning = label === 'TRG' ? 'marker' : meaningIn({ label, type, unit }, streamType);
    const { channel, scale, given } = describeChannel(label || `Ch${c + 1}`, meaning, unit || unitIn(label));
    return {
      channel,
      given,
      scale: channel.unit === 'uV' && unit !== 'uV' ? (microvoltsPerLslUnit(unit) ?? scale) : scale,
    };
  });
}
