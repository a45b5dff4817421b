import { FilterBank, type FilterSettings } from '../../dsp/filterBank.js';
import { type ReferenceSetting, Rereference } from '../../dsp/rereference.js';
import type { Block } from '../../types/messages.js';
import { channelIndices, type StreamInfo } from '../../types/samples.js';

/** Gives a block's EEG before and after the cleaning. Both have the same filters and reference, so they differ by it alone. */
export class BeforeAndAfter {
  readonly labels: string[];
  before = new Float32Array(0);
  after = new Float32Array(0);
  isGood: (channel: number) => boolean = () => true;
  private readonly columns: number[];
  private readonly filters: FilterBank;
  private readonly reference?: Rereference;
  private filtering = new Float64Array(0);

  constructor(
    private readonly info: StreamInfo,
    { filters, reference }: { filters: FilterSettings; reference: ReferenceSetting },
  ) {
    this.columns = channelIndices(info, ({ kind }) => kind === 'eeg');
    this.labels = this.columns.map((column) => info.channels[column].label);
    this.filters = new FilterBank(this.columns.length, info.rateHz, filters);
    if (reference !== 'none') this.reference = new Rereference(reference, this.labels, info.rateHz);
  }

  take({ raw, clean, samples }: Block, lostBefore: number): void {
    const { columns } = this;
    const size = samples * columns.length;
    if (size > this.filtering.length) {
      [this.filtering, this.before, this.after] = [
        new Float64Array(size),
        new Float32Array(size),
        new Float32Array(size),
      ];
    }
    for (let t = 0, i = 0; t < samples; t++) {
      for (let c = 0; c < columns.length; c++, i++) {
        this.filtering[i] = raw[t * this.info.channels.length + columns[c]];
        this.after[i] = clean[t * this.info.channels.length + columns[c]];
      }
    }
    if (lostBefore > 0) this.filters.skip(lostBefore);
    this.filters.process(this.filtering, samples);
    this.before.set(this.filtering);
    this.reference?.process(this.before, samples, this.isGood);
  }
}
