/** Reads a recording's EEG channels into memory, for the commands that need all of it at once. */
import { alignerFor } from '../../drivers/cyton-daisy/aligner.js';
import type { Aligner } from '../../drivers/source.js';
import type { Signal } from '../backend/index.js';
import { FilterBank, type FilterSettings } from '../dsp/filterBank.js';
import { eegOf, type FileRecording } from '../files/index.js';
import { counted, printable } from '../files/wording.js';
import { roundingVariances } from '../ica/prepare/rounding.js';
import type { Chunk } from '../types/samples.js';
import { readThrough } from './filePass.js';
import { SILENT } from './job.js';

const MAX_VALUES = 32_000_000;

export interface WholeEeg extends Signal {
  values: Float64Array;
  labels: string[];
  rateHz: number;
  /** Each channel's rounding noise, measured before the filters hid it. */
  noiseVariance: number[];
}

/** Gathers the samples at which every EEG channel has a value, and notes where others were lost or left out. */
class CompleteSamples {
  values: Float64Array;
  samples = 0;
  incompleteSamples = 0;
  /** For each kept sample that follows a gap, the gap's length. */
  readonly gaps = new Map<number, number>();
  private readonly hasValues: boolean[];

  constructor(
    private readonly picks: number[],
    private readonly width: number,
  ) {
    this.values = new Float64Array(1024 * picks.length);
    this.hasValues = picks.map(() => false);
  }

  /** The place among the picks of a channel that has had no value at all, or -1. */
  get emptyChannel(): number {
    return this.hasValues.indexOf(false);
  }

  add(chunk: Chunk): void {
    const { picks } = this;
    this.reserve((this.samples + chunk.samples) * picks.length);
    this.noteGap(chunk.lostBefore);
    for (let sample = 0; sample < chunk.samples; sample++) {
      let complete = true;
      for (let i = 0; i < picks.length; i++) {
        const value = chunk.values[sample * this.width + picks[i]];
        this.values[this.samples * picks.length + i] = value;
        if (Number.isFinite(value)) this.hasValues[i] = true;
        else complete = false;
      }
      this.noteGap(Number(!complete));
      if (complete) this.samples++;
      else this.incompleteSamples++;
    }
  }

  private noteGap(samples: number): void {
    if (samples > 0) this.gaps.set(this.samples, samples + (this.gaps.get(this.samples) ?? 0));
  }

  private reserve(length: number): void {
    if (length <= this.values.length) return;
    const larger = new Float64Array(Math.max(length, Math.min(MAX_VALUES, 2 * length)));
    larger.set(this.values);
    this.values = larger;
  }
}

function align({ values, channels, samples }: WholeEeg, gaps: Map<number, number>, aligner?: Aligner) {
  if (aligner) for (let t = 0; t < samples; t++) aligner.align(values.subarray(t * channels), t > 0 && !gaps.has(t));
}

function filter({ values, channels, samples, rateHz }: WholeEeg, gaps: Map<number, number>, settings: FilterSettings) {
  const filters = new FilterBank(channels, rateHz, settings);
  let start = 0;
  for (const [end, lost] of [...gaps, [samples, 0]]) {
    filters.process(values.subarray(start * channels), end - start);
    filters.skip(lost);
    start = end;
  }
}

export async function readEeg(recording: FileRecording, filters?: FilterSettings, caller = SILENT): Promise<WholeEeg> {
  const { info } = recording;
  const refusal = (problem: string) => new Error(`${printable(recording.path)}: ${problem}`);
  const { columns: picks, labels } = eegOf(recording);

  const kept = new CompleteSamples(picks, info.channels.length);
  await readThrough(recording, caller, 'reading', (chunk) => {
    const values = (kept.samples + chunk.samples) * picks.length;
    // A file that is plainly too large is refused after a small part of it.
    const isFarOver = values > MAX_VALUES / 16 && values > 1.5 * MAX_VALUES * recording.progress();
    if (values > MAX_VALUES || isFarOver) {
      const most = `${Math.floor(MAX_VALUES / picks.length)} samples of ${counted(picks.length, 'channel')}`;
      throw refusal(
        `it is over the limit of ${MAX_VALUES / 1e6} million values (${most}); use fewer --channels or a part`,
      );
    }
    kept.add(chunk);
  });
  const { values, samples, incompleteSamples, emptyChannel } = kept;
  if (incompleteSamples > 0 && emptyChannel >= 0) {
    throw refusal(`channel ${printable(labels[emptyChannel])} has no values; leave it out with --channels`);
  }
  if (incompleteSamples > 0)
    caller.note(`left out ${counted(incompleteSamples, 'sample')} with a missing value`, 'warn');

  const signal = { values, channels: picks.length, samples };
  const eeg = { ...signal, labels, rateHz: info.rateHz, noiseVariance: roundingVariances(signal) };
  align(eeg, kept.gaps, alignerFor({ ...info, channels: picks.map((index) => info.channels[index]) }));
  if (filters) filter(eeg, kept.gaps, filters);
  return eeg;
}
