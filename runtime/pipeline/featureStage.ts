import { BandPower } from '../features/bandPower.js';
import { MarkerQueue } from '../features/markerQueue.js';
import type { FeatureMessage } from '../messages.js';
import type { Marker } from '../samples.js';
import type { Cleaner } from './cleaner.js';
import type { Layout } from './layout.js';
import { Metronome } from './metronome.js';
import type { ProcessingSettings } from './settings.js';

/** Computes and sends the features when they are due. */
export class FeatureStage {
  private readonly bandPower: BandPower;
  private readonly beat: Metronome;
  private readonly channels: Float32Array;
  private readonly components: Float32Array;
  private readonly markers = new MarkerQueue();
  private heldSamples = 0;

  constructor(
    private readonly settings: ProcessingSettings['features'],
    { rateHz, eeg }: Layout,
    private readonly output: { features(message: FeatureMessage): void },
  ) {
    this.bandPower = new BandPower(settings.bandPower, rateHz);
    this.beat = new Metronome(settings.bandPower.intervalSeconds * rateHz);
    this.channels = new Float32Array(this.historySamples * eeg.length);
    this.components = new Float32Array(this.channels.length);
  }

  get historySamples(): number {
    return this.bandPower.windowSamples;
  }

  mark(marker: Marker): void {
    this.markers.add(marker);
  }

  /** No window reaches back over a long gap. */
  restart(): void {
    this.heldSamples = 0;
  }

  /** `end` is the index of the sample after the block. */
  afterBlock({ live, history }: Pick<Cleaner, 'live' | 'history'>, end: number, samples: number): void {
    const { enabled, windowSeconds, bandsHz } = this.settings.bandPower;
    const { historySamples } = this;
    this.heldSamples += samples;
    if (!this.beat.isDue(end) || !enabled || !live.model || this.heldSamples < historySamples) return;
    // The whole window is unmixed by the present model, so a refit never splits it.
    history.copyLatest(historySamples, this.channels);
    live.unmix(this.channels, historySamples, this.components);
    const components = live.model.components.map(({ id, label }, row) => ({
      id,
      label,
      powerUv2: this.bandPower.measure(this.components, live.componentCount, row),
    }));
    this.output.features({ type: 'bandpower', sample: end - 1, windowSeconds, bandsHz, components });
  }
}
