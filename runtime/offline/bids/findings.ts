/** What a run of the pipeline adds to a BIDS data set's description of a recording. */
import type { Settings } from '../../config/schema/schema.js';
import type { ChannelStatus } from '../../files/bids/sidecars.js';
import type { ChannelState, EventMessage, QualityMessage } from '../../types/messages.js';
import { isEeg, type StreamInfo } from '../../types/samples.js';
import { VERSION } from '../../util/version.js';
import type { Job } from '../job.js';

const FAULTS: Record<Exclude<ChannelState, 'good'>, string> = {
  railed: 'at its rail',
  flat: 'flat',
  noisy: 'noisy',
  bridged: 'bridged',
  invalid: 'without values',
};
/** Analysis programs leave a bad channel out altogether, so a passing fault must not make it one. */
const BAD_SHARE = 0.5;

export class Findings {
  mainsHz?: number;
  private messages = 0;
  /** For each EEG channel, how many quality messages gave each fault. */
  private readonly faults: Map<string, number>[] = [];

  constructor({ filters }: Settings) {
    if (typeof filters.mainsHz === 'number') this.mainsHz = filters.mainsHz;
  }

  readonly quality = ({ channels }: QualityMessage): void => {
    this.messages++;
    for (const [i, { state }] of channels.entries()) {
      this.faults[i] ??= new Map();
      if (state !== 'good') this.faults[i].set(FAULTS[state], (this.faults[i].get(FAULTS[state]) ?? 0) + 1);
    }
  };

  readonly event = (event: EventMessage): void => {
    if (event.type === 'mains') this.mainsHz = event.hz;
  };

  statuses({ channels }: StreamInfo): ChannelStatus[] {
    let next = 0;
    return channels.map((channel) => {
      const faults = isEeg(channel) ? this.faults[next++] : undefined;
      if (!faults) return undefined;
      const share = [...faults.values()].reduce((sum, count) => sum + count, 0) / this.messages;
      const parts = [...faults].map(([fault, count]) => `${fault} for ${Math.ceil((100 * count) / this.messages)} %`);
      const status_description = parts.length > 0 ? `${parts.join(' and ')} of the time` : undefined;
      return { status: share > BAD_SHARE ? 'bad' : 'good', status_description };
    });
  }
}

/** The derivative's sidecar says what was done, and holds settings that do it again. */
export function processingFields({ settings, backend }: Job, foundMainsHz: number | undefined): object {
  const { blockMs, filters, reference, cleaning, ica } = settings;
  // A band that a feature measures is never taken for a line, so the features bear on the signal. A classifier does not.
  const { classifier: _, ...features } = settings.features;
  const { highPassHz, highPassOrder, lowPassHz, mainsHz } = filters;
  const Type = 'Butterworth, causal';
  return {
    Description: `Filtered${cleaning.enabled ? ', and cleaned of artifacts by online ICA,' : ''} with eegate ${VERSION}.`,
    SoftwareFilters: {
      HighPass: { Type, CutoffHz: highPassHz, Order: highPassOrder },
      ...(lowPassHz !== null && { LowPass: { Type, CutoffHz: lowPassHz, Order: 4 } }),
      ...(mainsHz !== 'off' && { Notch: { MainsHz: foundMainsHz ?? '50 and 60', Harmonics: 2 } }),
    },
    ...(reference !== 'none' && { EEGReference: reference === 'average' ? reference : reference.join(', ') }),
    EegateSettings: { blockMs, filters, reference, cleaning, ica, features, compute: { backend: backend.name } },
  };
}
