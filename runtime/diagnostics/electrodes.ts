import { Spectrum } from '../dsp/spectrum.js';
import { median, quantile } from '../dsp/statistics.js';
import type { Channel } from '../types/samples.js';
import type { Finding } from './finding.js';

/* Rules of thumb for dry electrodes on someone who sits still. */
const RAIL_SHARE = 0.9;
const FLAT_UV = 0.1;
const NOISY_UV = 50;
const MAINS_UV = 100;
const MAX_OHMS = 1e6;
/** Below this band is drift, and above it mains. */
const BAND_HZ = [3, 40] as const;
/** A Hann window of a second spreads a tone over this much on each side. */
const TONE_SPREAD_HZ = 2;

export interface Electrode {
  channel: Channel;
  series: Float64Array;
  rateHz: number;
  isOff?: boolean;
  ohms?: number;
}

/** The median over overlapping seconds, so that a blink or a gap does not count. `series` has at least one second. */
function rmsUvIn(series: Float64Array, rateHz: number, lowHz: number, highHz: number): number {
  const length = Math.floor(rateHz);
  const spectrum = new Spectrum(length, rateHz);
  const powers: number[] = [];
  for (let start = 0; start + length <= series.length; start += length >> 1) {
    const second = series.subarray(start, start + length);
    // Offset and drift are thousands of times the EEG, and would leak into every band.
    const slope = (second[length - 1] - second[0]) / (length - 1);
    spectrum.clear();
    spectrum.add(
      Float32Array.from(second, (value, t) => value - second[0] - slope * t),
      0,
    );
    powers.push(spectrum.power(lowHz, highHz));
  }
  return Math.sqrt(median(powers));
}

export function toneRmsUv(series: Float64Array, rateHz: number, toneHz: number): number {
  return toneHz < rateHz / 2 ? rmsUvIn(series, rateHz, toneHz - TONE_SPREAD_HZ, toneHz + TONE_SPREAD_HZ) : 0;
}

export function checkElectrode({ channel, series, rateHz, isOff, ohms }: Electrode): Finding {
  const subject = channel.label;
  const problem = (text: string, advice: string): Finding => ({ verdict: 'problem', subject, text, advice });
  const reseat = 'Part the hair, and seat the electrode on the skin.';
  if (isOff) return problem('off: the amplifier senses no contact', reseat);
  if (series.some(Number.isNaN)) return problem('values are missing', 'Check the source of this channel.');
  const levelUv = quantile(series.map(Math.abs), 0.9);
  if (levelUv >= RAIL_SHARE * (channel.railUv ?? Infinity)) {
    return problem(`railed, or nearly: ${(levelUv / 1000).toFixed(1)} mV`, `${reseat} If that fails, lower the gain.`);
  }
  const rmsUv = rmsUvIn(series, rateHz, ...BAND_HZ);
  const [at50, at60] = [50, 60].map((hz) => toneRmsUv(series, rateHz, hz));
  const mainsUv = Math.max(at50, at60);
  const figures = [
    `${rmsUv.toFixed(1)} uV rms`,
    `mains ${mainsUv.toFixed(1)} uV at ${at50 >= at60 ? 50 : 60} Hz`,
    ...(ohms === undefined ? [] : [`${Math.round(ohms / 1000)} kOhm`]),
  ].join(', ');
  if (rmsUv < FLAT_UV)
    return problem(`flat: ${figures}`, 'Check that the channel is on, and not shorted to the reference.');
  if (ohms !== undefined && ohms > MAX_OHMS) return problem(`high impedance: ${figures}`, reseat);
  if (mainsUv > MAINS_UV) return problem(`strong mains: ${figures}`, `${reseat} Move away from cables and chargers.`);
  // Muscle and heart channels are loud by nature.
  if (rmsUv > NOISY_UV && channel.kind === 'eeg')
    return problem(`noisy: ${figures}`, `${reseat} Fix its cable, and sit still.`);
  return { verdict: 'ok', subject, text: figures };
}
