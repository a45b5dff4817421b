import { peakIndex } from '../../linalg/vectors.js';
import type { Marker } from '../../types/samples.js';
import type { TrainedModel } from '../../types/trainedModel.js';
import { UsageError } from '../../util/errors.js';
import { columnOf, type Feature, reachOf, type Signals, significant } from '../feature.js';
import { Measurer, scoresOf, softmax } from './model.js';

export interface ClassifierSettings {
  modelPath?: string;
  markers?: readonly string[];
  intervalSeconds: number | null;
}

const KEY = 'features.classifier.modelPath';

/** Runs a trained model on the trial after each marker. One of band powers needs no marker, so it also slides. */
export class Classifier implements Feature {
  readonly sliding: Feature['sliding'];
  readonly locked: Feature['locked'];
  private readonly columns: number[];
  private readonly measurer: Measurer;
  private readonly trial: Float32Array;

  constructor(
    { markers, intervalSeconds }: ClassifierSettings,
    private readonly model: TrainedModel,
    private readonly signals: Signals,
  ) {
    const { rateHz, labels } = signals;
    const lowestHz = Math.max(...model.measures.map(({ bandHz }) => 2 * (bandHz?.[1] ?? 0)));
    if (lowestHz > rateHz) {
      throw new UsageError(`${KEY}: the model's bands need a sampling rate of ${lowestHz} Hz, not ${rateHz} Hz`);
    }
    this.columns = model.channels.map((label) => columnOf(labels, label, KEY));
    this.measurer = new Measurer(signals.backend, model, rateHz);
    const { span } = this.measurer;
    this.trial = new Float32Array(span.samples * this.columns.length);
    signals.clean.reserve(reachOf(span, rateHz));
    signals.flaws.reserve(reachOf(span, rateHz));
    this.locked = { markers, span, measure: (marker) => this.classify(marker.sample + span.offset, marker) };
    if (intervalSeconds === null || !model.measures.every(({ bandHz }) => bandHz)) return;
    this.sliding = {
      intervalSeconds,
      windowSamples: span.samples,
      measure: (end) => this.classify(end - span.samples),
    };
  }

  private classify(first: number, marker?: Marker): void {
    const { signals, model, columns } = this;
    const { samples } = this.measurer.span;
    const values = this.measurer.measure(signals.clean.copy(first, samples, this.trial, columns));
    const probabilities = softmax(scoresOf(model, values));
    signals.send({
      type: 'class',
      sample: first + samples - 1,
      flaws: signals.flaws.within(first, samples, columns),
      windowSeconds: significant(model.seconds[1] - model.seconds[0], 6),
      class: model.classes[peakIndex(probabilities)],
      probabilities: Object.fromEntries(model.classes.map((name, k) => [name, significant(probabilities[k], 5)])),
      marker: marker ? { text: marker.text, sample: marker.sample } : null,
    });
  }
}
