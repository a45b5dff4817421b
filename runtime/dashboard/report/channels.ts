import type { QualityMessage } from '../../types/messages.js';
import { type Density, Spectra } from '../spectra.js';
import type { ChannelSummary, ReportData } from './data.js';

/** The size and the spectrum of one side, before or after. */
class Side {
  private readonly energies: Float64Array;
  private readonly spectra: Spectra;
  private samples = 0;

  constructor(channels: number, rateHz: number) {
    this.energies = new Float64Array(channels);
    this.spectra = new Spectra(rateHz);
    this.spectra.setColumns([...this.energies.keys()]);
  }

  add(sample: number, samples: number, values: Float32Array): void {
    const { energies } = this;
    for (let t = 0, i = 0; t < samples; t++) for (let c = 0; c < energies.length; c++) energies[c] += values[i++] ** 2;
    this.samples += samples;
    this.spectra.add(sample, samples, values);
  }

  rmsUv(channel: number): number {
    return Math.sqrt(this.energies[channel] / (this.samples || 1));
  }

  meanSpectrum(): Density | undefined {
    const all = [...this.energies.keys()].flatMap((channel) => this.spectra.of(channel) ?? []);
    const meanAt = (bin: number) => all.reduce((sum, { values }) => sum + values[bin], 0) / all.length;
    return all[0] && { binHz: all[0].binHz, values: all[0].values.map((_, bin) => meanAt(bin)) };
  }
}

/** How each channel fared over the whole recording. */
export class ChannelTally {
  private readonly before: Side;
  private readonly after: Side;
  private readonly times: Pick<ChannelSummary, 'badSeconds' | 'repairedSeconds'>[];

  constructor(
    private readonly labels: readonly string[],
    rateHz: number,
  ) {
    this.before = new Side(labels.length, rateHz);
    this.after = new Side(labels.length, rateHz);
    this.times = labels.map(() => ({ badSeconds: {}, repairedSeconds: 0 }));
  }

  add(sample: number, samples: number, before: Float32Array, after: Float32Array): void {
    this.before.add(sample, samples, before);
    this.after.add(sample, samples, after);
  }

  judge(channels: QualityMessage['channels'], seconds: number): void {
    // What befalls every channel at once is told once, and not in each row.
    const isAnyGood = channels.some(({ state }) => state === 'good');
    channels.forEach(({ state, repaired }, channel) => {
      const time = this.times[channel];
      if (state !== 'good') time.badSeconds[state] = (time.badSeconds[state] ?? 0) + seconds;
      if (repaired && isAnyGood) time.repairedSeconds += seconds;
    });
  }

  finish(): Pick<ReportData, 'channels' | 'spectra'> {
    const { before, after } = this;
    return {
      channels: this.labels.map((label, c) => ({
        label,
        rmsBeforeUv: before.rmsUv(c),
        rmsAfterUv: after.rmsUv(c),
        ...this.times[c],
      })),
      spectra: { before: before.meanSpectrum(), after: after.meanSpectrum() },
    };
  }
}
