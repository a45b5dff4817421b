/** What each outlet says of itself, in the terms of XDF's metadata for EEG. */
import { sourceIdOf } from '../../../drivers/lsl/search.js';
import { positionOf } from '../../types/montage.js';
import { type Channel, type ChannelKind, isBiosignal, isEeg } from '../../types/samples.js';
import { VERSION } from '../../util/version.js';
import type { LabSettings, LabStream, OutletKind } from '../settings.js';
import type { OutletInfo, XmlTree } from './outlet.js';

/** Positions are those of the labels on a sphere, and not measured ones. */
const HEAD_RADIUS_MM = 95;
const CHANNEL_TYPES: Record<ChannelKind, string> = {
  eeg: 'EEG',
  eog: 'EOG',
  ecg: 'ECG',
  emg: 'EMG',
  motion: 'Motion',
  marker: 'Stim',
  other: 'Misc',
};

function channelEntry(channel: Channel): XmlTree {
  const { label, kind, unit } = channel;
  const [X, Y, Z] = (isEeg(channel) && positionOf(label)?.map((axis) => Math.round(HEAD_RADIUS_MM * axis) + 0)) || [];
  return {
    label,
    type: CHANNEL_TYPES[kind],
    unit: unit === 'uV' ? 'microvolts' : unit || 'none',
    location: X === undefined ? undefined : { X, Y, Z },
  };
}

function referenceOf({ reference }: LabSettings): XmlTree | undefined {
  if (reference === 'none') return undefined;
  if (reference === 'average') return { subtracted: 'Yes', common_average: 'Yes' };
  return { label: [reference].flat().join('+'), subtracted: 'Yes', common_average: 'No' };
}

type Contents = Pick<OutletInfo, 'type' | 'rateHz' | 'format' | 'channels'> & { reference?: XmlTree };

function contentsOf(kind: OutletKind, settings: LabSettings, { info: { channels, rateHz } }: LabStream): Contents {
  const text = (type: string, label: string): Contents => ({
    type,
    rateHz: 0,
    format: 'string',
    channels: [{ label, type, unit: 'none' }],
  });
  const { highPassHz, lowPassHz } = settings.filters;
  const corner = (hz: number) => ({ type: 'IIR', design: 'Butterworth', lower: hz, upper: hz });
  const filtering = { highpass: corner(highPassHz), lowpass: lowPassHz ? corner(lowPassHz) : undefined };
  switch (kind) {
    case 'clean': {
      const entries = channels.filter(isBiosignal).map((channel) => ({ ...channelEntry(channel), filtering }));
      return { type: 'EEG', rateHz, format: 'float32', channels: entries, reference: referenceOf(settings) };
    }
    // Only `clean` has the type EEG, since many programs take the first stream of that type.
    case 'raw':
      return { type: 'RawEEG', rateHz, format: 'double64', channels: channels.map(channelEntry) };
    case 'components': {
      const entries = channels.filter(isEeg).map((_, c) => ({ label: `IC${c}`, type: 'Misc', unit: 'microvolts' }));
      return { type: 'Components', rateHz, format: 'float32', channels: entries };
    }
    case 'features':
      return text('Features', 'JSON');
    case 'markers':
      return text('Markers', 'Marker');
  }
}

export function outletInfo(kind: OutletKind, settings: LabSettings, stream: LabStream): OutletInfo {
  const { reference, ...contents } = contentsOf(kind, settings, stream);
  const gateway = settings.gateway.id;
  return {
    ...contents,
    // An inlet that looks for its lost outlet puts the name between single quotes.
    name: `eegate-${gateway}-${stream.name}-${kind}`.replaceAll("'", '’'),
    sourceId: sourceIdOf(gateway, stream.name, kind),
    more: { reference, acquisition: { manufacturer: 'eegate', model: stream.driver, version: VERSION } },
  };
}
