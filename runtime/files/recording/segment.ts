import { isBiosignal, type StreamInfo } from '../../types/samples.js';
import { MISSING } from '../edf/annotations.js';
import { BDF, encodeHeader, type SignalHeader } from '../edf/header.js';
import { chooseRecordSize } from '../edf/recordSize.js';
import { annotationSignal, RecordEncoder } from '../edf/records.js';
import { type FilePlan, GrowingFile } from './growingFile.js';
import type { NoteQueue } from './notes.js';
import { ANNOTATION_BYTES, type Flaws, RecordNotes } from './recordNotes.js';

const OUT_OF_RANGE = 'BAD_out_of_range';

export interface SegmentStart {
  sample: number;
  unixSeconds: number;
  ranges: Omit<SignalHeader, 'samplesPerRecord'>[];
}

/** One continuous BDF+ file of a live stream. Gaps are padded, since MNE takes each record to follow on. */
export class Segment {
  readonly firstSample: number;
  /** The index after the last sample given, or padded. */
  nextSample: number;
  private readonly samplesPerRecord: number;
  private readonly values: Float64Array;
  private readonly last: Float64Array;
  private readonly lowest: Float64Array;
  private readonly highest: Float64Array;
  private readonly encoder: RecordEncoder;
  private readonly annotations: RecordNotes;
  private readonly file: GrowingFile;
  private flaws: Flaws = { gaps: [], values: new Map() };
  private records = 0;
  private filled = 0;
  private hasDraft = false;
  /** Samples, without padding, since the last write. */
  private newSamples = 0;

  constructor(
    private readonly info: StreamInfo,
    { sample, unixSeconds, ranges }: SegmentStart,
    plan: FilePlan,
    public notes: NoteQueue,
  ) {
    const { samplesPerRecord, recordSeconds } = chooseRecordSize(info.rateHz, ranges.length * BDF.bytesPerValue);
    const signals = [
      ...ranges.map((range) => ({ ...range, samplesPerRecord })),
      annotationSignal(BDF, ANNOTATION_BYTES),
    ];
    const start = { startUnixSeconds: unixSeconds, firstSample: sample };
    const header = { variant: BDF, continuity: 'continuous', records: 1, recordSeconds, signals, ...start } as const;
    this.firstSample = this.nextSample = sample;
    this.samplesPerRecord = samplesPerRecord;
    this.values = new Float64Array(samplesPerRecord * ranges.length);
    this.last = Float64Array.from(ranges, ({ origin }) => origin);
    this.encoder = new RecordEncoder(header);
    const slots = this.encoder.layout.signals;
    this.lowest = Float64Array.from(slots, ({ signal, gain, offset }) => offset + gain * (signal.digitalMin - 1.5));
    this.highest = Float64Array.from(slots, ({ signal, gain, offset }) => offset + gain * (signal.digitalMax + 1.5));
    this.annotations = new RecordNotes(sample, recordSeconds / samplesPerRecord);
    this.file = new GrowingFile(plan, encodeHeader(header));
  }

  /** Whether the file should end here. It then needs no padding, and the next follows on. */
  isFull(seconds: number): boolean {
    if (this.filled > 0 || this.records === 0) return false;
    return this.nextSample - this.firstSample >= seconds * this.info.rateHz || this.annotations.isCrowded;
  }

  /** Takes the sample that starts at `at`. Returns how many of its values cannot be stored as they are. */
  add(values: Float64Array, at: number): number {
    const { last, lowest, highest } = this;
    let altered = 0;
    for (let c = 0; c < last.length; c++) {
      const value = values[at + c];
      if (!Number.isNaN(value)) last[c] = value;
      if (value >= lowest[c] && value <= highest[c]) continue;
      altered++;
      if (isBiosignal(this.info.channels[c])) this.markValue(Number.isNaN(value) ? MISSING : OUT_OF_RANGE);
    }
    this.newSamples++;
    this.advance();
    return altered;
  }

  /** Repeats the last sample in the place of lost ones. */
  pad(samples: number): void {
    this.flaws.gaps.push({ sample: this.nextSample, samples });
    for (let t = 0; t < samples; t++) this.advance();
  }

  /** Writes the unfinished record as if the file ended with it. It is replaced when the stream goes on. */
  draft(): void {
    const { values, last, filled } = this;
    for (let at = filled * last.length; at < values.length; at += last.length) values.set(last, at);
    const gaps = [...this.flaws.gaps, { sample: this.nextSample, samples: this.samplesPerRecord - filled }];
    this.writeRecord({ ...this.flaws, gaps }, this.notes.copy());
    this.hasDraft = true;
  }

  /** Pads the last record, and adds more for as long as notes on the file's samples wait for room. */
  complete(): void {
    const end = this.nextSample;
    while (this.filled > 0 || this.hasDraft || this.notes.hasBefore(end)) this.pad(this.samplesPerRecord - this.filled);
  }

  close(): Promise<void> {
    this.complete();
    return this.file.close();
  }

  private markValue(text: string): void {
    const sample = this.flaws.values.get(text)?.sample ?? this.nextSample;
    this.flaws.values.set(text, { sample, samples: this.nextSample + 1 - sample });
  }

  private advance(): void {
    this.values.set(this.last, this.filled * this.last.length);
    this.nextSample++;
    if (++this.filled < this.samplesPerRecord) return;
    this.writeRecord(this.flaws, this.notes);
    this.flaws = { gaps: [], values: new Map() };
    this.records++;
    this.filled = 0;
    this.hasDraft = false;
  }

  private writeRecord(flaws: Flaws, notes: NoteQueue): void {
    const span = { sample: this.nextSample - this.filled, samples: this.samplesPerRecord };
    const record = Buffer.allocUnsafe(this.encoder.layout.bytes);
    this.encoder.encode(this.values, this.annotations.forRecord(span, flaws, notes), record);
    this.file.write(this.records, record, this.newSamples);
    this.newSamples = 0;
  }
}
