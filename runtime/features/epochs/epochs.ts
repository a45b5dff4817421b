import { type Matrix, zeros } from '../../linalg/matrix.js';
import type { Flaw } from '../../types/messages.js';
import type { Marker } from '../../types/samples.js';
import { columnsOf, type Feature, type Range, reachOf, type Signals, spanOf } from '../feature.js';
import type { Trace } from '../trace.js';
import { Averages, type Subspace } from './averages.js';

export interface EpochSettings {
  enabled: boolean;
  markers?: readonly string[];
  seconds: Range;
  scoreSeconds: Range;
  channels?: readonly string[];
  rateHz: number;
  averagedEpochs: number;
  enhance: boolean;
}

const roundedUv = (value: number) => Math.round(100 * value) / 100;

/** The response to each marker, and the running average of each class of markers. */
export class Epochs implements Feature {
  readonly locked: NonNullable<Feature['locked']>;
  private readonly trace: Trace;
  private readonly columns: number[];
  /** The samples that each value is the mean of. */
  private readonly stride: number;
  private readonly samples: Float32Array;
  private readonly epoch: Matrix;
  private readonly shown: Float32Array;
  private readonly averages: Averages;

  constructor(
    private readonly settings: EpochSettings,
    private readonly signals: Signals,
  ) {
    const { rateHz, labels } = signals;
    const span = spanOf(settings.seconds, rateHz);
    this.stride = Math.max(1, Math.min(span.samples, Math.floor(rateHz / settings.rateHz)));
    this.locked = { markers: settings.markers, span, measure: (marker) => this.measure(marker) };
    this.columns = columnsOf(labels, settings.channels, 'features.epochs.channels');
    this.trace = settings.enhance ? signals.unreferenced : signals.clean;
    this.trace.reserve(reachOf(span, rateHz));
    signals.flaws.reserve(reachOf(span, rateHz));
    this.samples = new Float32Array(span.samples * labels.length);
    this.epoch = zeros(Math.floor(span.samples / this.stride), labels.length);
    this.shown = new Float32Array(this.epoch.data.length);
    this.averages = new Averages(signals.backend, labels.length, settings.averagedEpochs);
  }

  private measure({ text, sample: markerSample }: Marker): void {
    const { signals, epoch, averages } = this;
    const { offset, samples } = this.locked.span;
    const first = markerSample + offset;
    const sample = first + samples - 1;
    this.cut(first);
    // Found before this epoch is added, so that its noise has no say in its own score.
    const subspace = this.settings.enhance && signals.model ? averages.subspace(signals.model) : undefined;
    const flaws = signals.flaws.within(first, samples, subspace ? [...signals.labels.keys()] : this.columns);
    const marker = { text, sample: markerSample };
    signals.send({ type: 'epoch', sample, flaws, marker, ...this.waveformOf(epoch, subspace) });

    if (flaws.includes('gap') || flaws.includes('artifact')) return;
    const average = averages.add(text, epoch, flaws.includes('bad-channel'));
    if (!average) return;
    const { meanUv, epochs, taintedFor } = average;
    const held: Flaw[] = taintedFor > 0 ? ['bad-channel'] : [];
    signals.send({ type: 'average', sample, flaws: held, class: text, epochs, ...this.waveformOf(meanUv, subspace) });
  }

  /** Leaves the epoch in `epoch`, less each channel's mean before the marker. */
  private cut(first: number): void {
    const { samples, stride } = this;
    const { rows, columns, data } = this.epoch;
    const { span } = this.locked;
    const before = Math.min(span.samples, -span.offset);
    this.trace.copy(first, span.samples, samples);
    for (let c = 0; c < columns; c++) {
      let baseline = 0;
      for (let t = 0; t < before; t++) baseline += samples[t * columns + c] / before;
      for (let row = 0; row < rows; row++) {
        let sum = 0;
        for (let t = row * stride; t < (row + 1) * stride; t++) sum += samples[t * columns + c];
        data[row * columns + c] = sum / stride - baseline;
      }
    }
  }

  private waveformOf({ rows, columns: width, data }: Matrix, subspace: Subspace | undefined) {
    const { signals, shown, stride, settings } = this;
    if (subspace) signals.backend.transform(subspace.projection, data, rows, shown);
    else shown.set(data);
    if (settings.enhance) signals.rereference(shown, rows);
    const startSeconds = (this.locked.span.offset + (stride - 1) / 2) / signals.rateHz;
    const rateHz = signals.rateHz / stride;
    const [from, to] = settings.scoreSeconds.map((seconds) =>
      Math.max(0, Math.min(rows - 1, Math.round((seconds - startSeconds) * rateHz))),
    );
    let sum = 0;
    const channels = this.columns.map((c) => {
      for (let row = from; row <= to; row++) sum += shown[row * width + c];
      const valuesUv = Array.from({ length: rows }, (_, row) => roundedUv(shown[row * width + c]));
      return { label: signals.labels[c], valuesUv };
    });
    const score = roundedUv(sum / (to - from + 1) / channels.length);
    return { startSeconds, rateHz, channels, score, ...(subspace && { subspace: subspace.ids }) };
  }
}
