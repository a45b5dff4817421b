import { BandPower } from '../../features/bandPower/bandPower.js';
import { Classifier } from '../../features/classifier/classifier.js';
import { Epochs } from '../../features/epochs/epochs.js';
import { type Feature, reachOf } from '../../features/feature.js';
import { MarkerChannels, MarkerQueue } from '../../features/markers.js';
import { Ssvep } from '../../features/ssvep/ssvep.js';
import type { EventParts } from '../../types/events.js';
import type { Block } from '../../types/messages.js';
import type { Marker } from '../../types/samples.js';
import type { TrainedModel } from '../../types/trainedModel.js';
import { UsageError } from '../../util/errors.js';
import { Metronome } from '../metronome.js';
import { type ProcessingSettings, processingOf } from '../settings.js';
import { FeatureSignals, type SignalOptions } from './featureSignals.js';

export interface FeatureStageOptions extends SignalOptions {
  classifier: TrainedModel | undefined;
  event(...event: EventParts): void;
}

type Sliding = NonNullable<Feature['sliding']> & { beat: Metronome };
type Locked = NonNullable<Feature['locked']> & { queue: MarkerQueue };

export function hasFeatures({ features }: ProcessingSettings, classifier: TrainedModel | undefined): boolean {
  const { bandPower, ssvep, epochs } = features;
  if (features.classifier.modelPath !== undefined && !classifier) {
    throw new UsageError(
      'features.classifier.modelPath: the pipeline reads no files; give it the model as `classifier`',
    );
  }
  return bandPower.enabled || ssvep.frequenciesHz.length > 0 || epochs.enabled || classifier !== undefined;
}

/** Measures each feature when it is due: at its beat, or when the signal around a marker has come. */
export class FeatureStage {
  readonly signals: FeatureSignals;
  markersMissed = 0;
  private readonly sliding: Sliding[] = [];
  private readonly locked: Locked[] = [];
  private readonly markerChannels: MarkerChannels;
  private hasBegun = false;
  private isBroken = true;

  constructor(private readonly options: FeatureStageOptions) {
    const { settings, classifier } = options;
    const { bandPower, ssvep, epochs } = settings.features;
    const { mainsHz } = settings.filters;
    const signals = new FeatureSignals(options);
    this.signals = signals;
    if (bandPower.enabled) this.add(new BandPower(bandPower, signals));
    if (ssvep.frequenciesHz.length > 0) this.add(new Ssvep(ssvep, signals, Number(mainsHz) || undefined));
    if (epochs.enabled) this.add(new Epochs(epochs, signals));
    if (classifier) this.add(new Classifier(settings.features.classifier, classifier, signals));
    this.markerChannels = new MarkerChannels(options.info, (marker) => this.mark(marker));
  }

  mark(marker: Marker): void {
    for (const { markers, queue } of this.locked) {
      if (markers === 'start' || (markers && !markers.includes(marker.text))) continue;
      const dropped = queue.add(marker);
      if (dropped) this.miss(dropped, 'too many markers are waiting for their signal');
    }
  }

  /** No sliding window reaches back over a long gap. */
  restart(): void {
    this.isBroken = true;
  }

  afterBlock(eeg: Float32Array, block: Block): void {
    const { signals, sliding, locked } = this;
    const end = block.sample + block.samples;
    if (!this.hasBegun) this.begin(block.sample);
    if (this.isBroken) signals.unbrokenFrom = block.sample;
    this.isBroken = false;
    signals.afterReference(eeg, block);
    if (locked.length > 0) this.markerChannels.watch(block.raw, block.samples, block.sample);
    for (let i = 0; i < locked.length; i++) this.serve(locked[i], end);
    for (let i = 0; i < sliding.length; i++) {
      const { beat, windowSamples, measure } = sliding[i];
      if (beat.isDue(end) && end - signals.unbrokenFrom >= windowSamples) measure(end);
    }
  }

  close(): void {
    for (const { markers, queue } of this.locked) {
      for (const marker of queue.takeAll()) if (markers !== 'start') this.miss(marker, 'the signal has ended');
    }
  }

  private add({ sliding, locked }: Feature): void {
    const { rateHz } = this.signals;
    if (sliding) this.sliding.push({ ...sliding, beat: new Metronome(sliding.intervalSeconds * rateHz) });
    if (locked) this.locked.push({ ...locked, queue: new MarkerQueue() });
  }

  private begin(sample: number): void {
    const { classifier, settings, event } = this.options;
    this.hasBegun = true;
    for (const { markers, queue } of this.locked) if (markers === 'start') queue.add({ sample, text: 'start' });
    const present = processingOf(settings);
    const changed = Object.entries(classifier?.processing ?? {}).filter(([key, value]) => present[key] !== value);
    if (changed.length === 0) return;
    const then = changed.map(([key, value]) => `${key}=${value}`).join(', ');
    event('classifier-mismatch', `the classifier was trained with other settings, and may do worse: ${then}`);
  }

  private serve({ queue, span, measure }: Locked, end: number): void {
    // One that ends before its marker waits for it all the same, so that a marker which comes twice is known.
    const latest = end - Math.max(1, span.offset + span.samples);
    for (let marker = queue.takeUpTo(latest); marker; marker = queue.takeUpTo(latest)) {
      const first = marker.sample + span.offset;
      if (first < 0) this.miss(marker, 'its window begins before the first sample');
      else if (first < end - reachOf(span, this.signals.rateHz)) this.miss(marker, 'its signal is no longer held');
      else measure(marker);
    }
  }

  private miss({ sample, text }: Marker, why: string): void {
    this.markersMissed++;
    this.options.event('marker-missed', `the marker ${text} gives no feature: ${why}`, { marker: { text, sample } });
  }
}
