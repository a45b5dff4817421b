import { setImmediate } from 'node:timers/promises';
import { type Chunk, isBiosignal, type Marker, type StreamInfo } from '../../types/samples.js';
import type { PendingFile } from '../pendingFile.js';
import { type FileChunk, MAX_MARKERS, type WriteOptions, type Writer } from '../types.js';
import { counted, rounded } from '../wording.js';
import { AnnotationDealer, MAX_BIOSIG_TEXTS, MISSING, PADDING, unlikeGap } from './annotations.js';
import { CutTime, cutsFor, movedMarker } from './cuts.js';
import { besideAnnotations, EDF, encodeHeader, headerLabels, type SignalHeader, type Variant } from './header.js';
import { labelWarning, prefilteringFor } from './labels.js';
import { chooseRecordSize } from './recordSize.js';
import { annotationSignal, LARGE_VALUE, RecordEncoder, scalingFor } from './records.js';
import { type Span, Spool } from './spool.js';

/** A gap is padded, so that times stay right in every reader. One that is longer than this is cut out. */
const MAX_PADDED_SECONDS = 300;
/** A small file with many long gaps would fill a disk. Past both of these, only the shortest gaps are padded. */
const MAX_PADDED_VALUES = 2 ** 24;
const MAX_PADDING_PER_SAMPLE = 10;
/** Every record has room for the longest marker. */
const MAX_MARKER_LENGTH = 1024;
const COARSE_STEP_UV = 0.5;
const BATCH_BYTES = 2 ** 18;

const total = (spans: Span[]) => spans.reduce((sum, span) => sum + span.samples, 0);

/** In samples. */
function longestPadding({ gaps, samples, low: { length: width } }: Spool, rateHz: number): number {
  const usual = MAX_PADDED_SECONDS * rateHz;
  const padded = total(gaps.filter((gap) => gap.samples <= usual));
  const isBloated = padded * width > MAX_PADDED_VALUES && padded > MAX_PADDING_PER_SAMPLE * (samples - total(gaps));
  return isBloated ? rateHz : usual;
}

/** Where the file is cut and where it is padded, which includes the rest of its last record. */
function planFor(spool: Spool, rateHz: number, bytesPerSample: number) {
  const longest = longestPadding(spool, rateHz);
  const long = spool.gaps.filter((gap) => gap.samples > longest);
  const [cuts, stored] = [cutsFor(long), spool.samples - total(long)];
  const time = new CutTime(cuts);
  const size = chooseRecordSize(rateHz, bytesPerSample, stored);
  const records = Math.ceil(stored / size.samplesPerRecord);
  const gaps = spool.gaps
    .filter((gap) => gap.samples <= longest)
    .map((gap) => ({ ...gap, sample: time.toStored(gap.sample) }));
  const rest = { sample: stored, samples: records * size.samplesPerRecord - stored };
  return { ...size, records, cuts, time, padding: rest.samples > 0 ? [...gaps, rest] : gaps };
}

/** Gives the samples of each stored record in turn, with the last sample repeated through padding. */
function paddedReader(spool: Spool, padding: Span[], width: number, samplesPerRecord: number) {
  const values = new Float64Array(samplesPerRecord * width).fill(Number.NaN);
  let next = 0;
  return (record: number): Float64Array => {
    const start = record * samplesPerRecord;
    for (let t = 0; t < samplesPerRecord; ) {
      while (next < padding.length && padding[next].sample + padding[next].samples <= start + t) next++;
      const until = Math.min(samplesPerRecord, (padding[next]?.sample ?? Number.POSITIVE_INFINITY) - start);
      const before = (t || samplesPerRecord) - 1;
      if (until > t) spool.read(values.subarray(t * width, until * width));
      else values.copyWithin(t * width, before * width, (before + 1) * width);
      t = Math.max(until, t + 1);
    }
    return values;
  };
}

/** Writes EDF+ or BDF+, with each channel scaled to the range that it turned out to have. */
export class EdfWriter implements Writer {
  private readonly spool: Spool;
  private readonly markers: Marker[] = [];
  private hasCutMarkers = false;

  constructor(
    private readonly variant: Variant,
    private readonly file: PendingFile,
    private readonly info: StreamInfo,
    private readonly options: WriteOptions,
  ) {
    this.spool = new Spool(file, info);
  }

  annotate({ markers = [] }: Pick<FileChunk, 'markers'>): void {
    for (const marker of markers) {
      this.hasCutMarkers ||= marker.text.length > MAX_MARKER_LENGTH;
      this.markers.push({ ...marker, text: unlikeGap(marker.text.slice(0, MAX_MARKER_LENGTH)) });
    }
    if (this.markers.length > MAX_MARKERS) throw new Error(`over ${MAX_MARKERS} markers are too many; write CSV`);
  }

  annotateLate(marker: Marker): void {
    this.annotate({ markers: [marker] });
  }

  write(chunk: Chunk): void {
    this.spool.write(chunk);
  }

  abort(): void {
    this.file.discard();
  }

  async finish(): Promise<void> {
    const { variant, info, spool } = this;
    if (spool.samples === 0) throw new Error('there are no samples to write');
    const plan = planFor(spool, info.rateHz, info.channels.length * variant.bytesPerValue);
    const { samplesPerRecord, recordSeconds, records, padding } = plan;
    const startUnixSeconds = this.options.source?.startUnixSeconds;
    const secondsAt = (sample: number) => (sample / samplesPerRecord) * recordSeconds;
    const markers = this.allMarkers(plan);
    const annotations = markers.map(({ sample, ...rest }) => ({ onsetSeconds: secondsAt(sample), ...rest }));
    const dealer = new AnnotationDealer(annotations, records, records * recordSeconds);
    const signals = [
      ...this.signalHeaders(samplesPerRecord, markers.length > 0),
      annotationSignal(variant, dealer.bytesPerRecord),
    ];
    const continuity = 'continuous';
    this.file.append(encodeHeader({ variant, continuity, startUnixSeconds, records, recordSeconds, signals }));
    const encoder = new RecordEncoder({ variant, signals });
    const valuesOf = paddedReader(spool, padding, info.channels.length, samplesPerRecord);
    await this.writeRecords(records, encoder.layout.bytes, (record, target) =>
      encoder.encode(valuesOf(record), dealer.deal(secondsAt(record * samplesPerRecord)), target),
    );
    this.file.commit();
    this.reportLosses(encoder, plan.cuts.length);
    if (new Set(markers.map(({ text }) => text)).size > MAX_BIOSIG_TEXTS) {
      this.options.warn?.(`biosig does not open a file with over ${MAX_BIOSIG_TEXTS} different markers; MNE does`);
    }
  }

  private async writeRecords(records: number, bytes: number, fill: (record: number, target: Buffer) => void) {
    const batch = Buffer.alloc(Math.ceil(BATCH_BYTES / bytes) * bytes);
    let filled = 0;
    for (let record = 0; record < records; record++) {
      fill(record, batch.subarray(filled));
      filled += bytes;
      if (filled < batch.length) continue;
      this.file.append(batch);
      filled = 0;
      // Lets a signal handler run.
      await setImmediate();
    }
    this.file.append(batch.subarray(0, filled));
  }

  private allMarkers({ padding, cuts, time, ...size }: ReturnType<typeof planFor>): Marker[] {
    const periodSeconds = size.recordSeconds / size.samplesPerRecord;
    const mark = (spans: Span[], text: string) =>
      spans.map(({ sample, samples }) => ({ sample, text, durationSeconds: samples * periodSeconds }));
    // A file that was converted before has its codes as annotations already.
    const keyOf = ({ sample, text }: Marker) => `${sample} ${text}`;
    const known = new Set(this.markers.map(keyOf));
    // In BDF, readers take the codes from `Status` itself.
    const sources = this.info.channels.filter(({ kind }) => kind === 'marker').map(({ label }) => label);
    const isStatusAlone = this.variant !== EDF && sources.join() === 'Status';
    const codes = isStatusAlone ? [] : this.spool.codes.filter((code) => !known.has(keyOf(code)));
    const moved = [...this.markers, ...codes, ...mark(this.spool.missing, MISSING)].map((marker) =>
      movedMarker(marker, (sample) => time.toStored(sample), 1 / periodSeconds),
    );
    return [...cuts, ...moved, ...mark(padding, PADDING)].sort((a, b) => a.sample - b.sample);
  }

  private signalHeaders(samplesPerRecord: number, isAnnotated: boolean): SignalHeader[] {
    const { spool, variant } = this;
    const labels = headerLabels(this.info.channels.map(({ label }) => label));
    const filters = prefilteringFor(this.info, this.options.prefiltering);
    return this.info.channels.map((channel, c) => {
      const [low, high] = spool.low[c] <= spool.high[c] ? [spool.low[c], spool.high[c]] : [0, 0];
      const remote = !isBiosignal(channel) && channel.kind !== 'marker' && Math.abs(low) >= LARGE_VALUE;
      const origin = remote ? Math.floor(low) : 0;
      const scaling = scalingFor(variant, low - origin, high - origin, spool.whole[c] === 1);
      const label = variant !== EDF && isAnnotated ? besideAnnotations(labels[c]) : labels[c];
      return { label, unit: channel.unit, origin, samplesPerRecord, prefiltering: filters[c], ...scaling };
    });
  }

  /** Says what the format could not hold. */
  private reportLosses({ layout }: RecordEncoder, longGaps: number): void {
    const { channels } = this.info;
    const warn = this.options.warn ?? (() => {});
    const altered = labelWarning(this.info);
    if (altered) warn(altered);
    if (this.hasCutMarkers) warn(`markers are cut to ${MAX_MARKER_LENGTH} characters`);
    const isExact = (gain: number, c: number) => gain === 1 && this.spool.whole[c];
    const steps = layout.signals.map(({ gain }, c) => (isBiosignal(channels[c]) && !isExact(gain, c) ? gain : 0));
    const stepUv = Math.max(...steps);
    if (stepUv > COARSE_STEP_UV) {
      const finer = this.variant === EDF ? '.bdf' : '.csv';
      warn(`the widest channel is stored in steps of ${rounded(stepUv, 2)} uV; ${finer} is finer`);
    }
    const missing = this.spool.missing.reduce((sum, { samples }) => sum + samples, 0);
    if (missing > 0) warn(`missing values in ${counted(missing, 'sample')} repeat the value before, marked ${MISSING}`);
    if (longGaps > 0) {
      warn(`${counted(longGaps, 'gap')} would take too much padding: cut out, and marked EDGE boundary`);
    }
  }
}
