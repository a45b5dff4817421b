/** The files that describe one BDF file of a BIDS data set. They are made from that file, so they cannot disagree with it. */
import type { Channel, ChannelKind, StreamInfo } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import type { Annotation } from '../edf/annotations.js';
import { cutOf } from '../edf/cuts.js';
import { besideAnnotations, LABEL_WIDTH, toAscii } from '../edf/header.js';
import type { Stored } from '../edf/stored.js';
import { isEventText } from '../ownFiles.js';
import { quoted, rounded } from '../wording.js';
import { type Batch, formatJson } from './dataSet.js';
import { formatTable, inert, type TsvRow, UNKNOWN } from './tsv.js';

const TYPES: Record<ChannelKind, string> = {
  eeg: 'EEG',
  eog: 'EOG',
  ecg: 'ECG',
  emg: 'EMG',
  marker: 'TRIG',
  motion: 'MISC',
  other: 'MISC',
};

/** What only the user can know. */
const NUMBER_FIELDS = ['PowerLineFrequency', 'HeadCircumference'];
const TEXT_FIELDS = `EEGReference EEGGround EEGPlacementScheme Manufacturer ManufacturersModelName DeviceSerialNumber
  SoftwareVersions CapManufacturer CapManufacturersModelName TaskDescription Instructions SubjectArtefactDescription
  InstitutionName InstitutionAddress InstitutionalDepartmentName CogAtlasID CogPOID`.split(/\s+/);

const EVENT_COLUMNS = {
  trial_type: { RecordingDescription: "The text of the marker or annotation, as in the recording's file." },
  sample: { RecordingDescription: 'The sample at the onset, counted from 0 in the file.' },
  kind: {
    RecordingDescription: 'Where the event comes from.',
    Levels: {
      marker: 'A marker of the experiment, or an annotation that came with the recording.',
      log: 'An event that eegate noted, such as a fault of an electrode or a stretch to review.',
      bad: 'A stretch that is not to be used, such as the padding that stands for lost samples, or the place of a cut.',
    },
  },
};

/** Undefined for a channel that was not judged. */
export type ChannelStatus = { status: 'good' | 'bad'; status_description?: string } | undefined;

export interface RecordingDescription {
  stored: Stored;
  /** As the source had them, in the order of the file. */
  channels: readonly Channel[];
  statuses: ChannelStatus[];
  /** Of the `_eeg.json` file, beside those that the BDF file tells. */
  fields: object;
  mayHoldLog: boolean;
}

/** Reads `Name=value`. */
export function parseFields(texts: readonly string[]): Record<string, string | number> {
  const entries = texts.map((text) => {
    const [, name, value] = /^([^=]*)=?(.*)$/s.exec(text) as string[];
    const isNumber = NUMBER_FIELDS.includes(name);
    if (!isNumber && !TEXT_FIELDS.includes(name)) {
      throw new UsageError(`--field has no ${quoted(name)}; it takes ${[...TEXT_FIELDS, ...NUMBER_FIELDS].join(', ')}`);
    }
    if (isNumber ? Number(value) > 0 && Number.isFinite(Number(value)) : value !== '')
      return [name, isNumber ? Number(value) : value];
    throw new UsageError(`--field ${name} needs ${isNumber ? 'a number over 0' : 'a text'}, after an equals sign`);
  });
  return Object.fromEntries(entries);
}

/** The labels as both a BDF header and a table can hold them, with no two alike. */
export function withFittingLabels(info: StreamInfo): StreamInfo {
  const taken = new Set<string>();
  const channels = info.channels.map((channel) => {
    const whole = inert(toAscii(besideAnnotations(channel.label))) || 'unnamed';
    let label = whole.slice(0, LABEL_WIDTH).trim();
    for (let n = 2; taken.has(label); n++) label = `${whole.slice(0, LABEL_WIDTH - `-${n}`.length)}-${n}`;
    taken.add(label);
    return { ...channel, label };
  });
  return { ...info, channels };
}

function channelRows({ stored, channels, statuses }: RecordingDescription): TsvRow[] {
  return stored.signals.map(({ label, unit }, c) => ({
    name: label,
    type: TYPES[channels[c].kind],
    units: unit,
    description: label === channels[c].label ? undefined : `Recorded as ${channels[c].label}`,
    status: statuses[c]?.status,
    status_description: statuses[c]?.status_description,
  }));
}

const isCut = ({ text }: Annotation) => cutOf({ sample: 0, text }) !== undefined;

function eventRows({ stored, mayHoldLog }: RecordingDescription): TsvRow[] {
  const kindOf = (annotation: Annotation) => {
    if (/^bad[_ ]/i.test(annotation.text) || isCut(annotation)) return 'bad';
    return mayHoldLog && isEventText(annotation.text) ? 'log' : 'marker';
  };
  return stored.annotations.map((annotation) => ({
    onset: annotation.onsetSeconds,
    duration: annotation.durationSeconds ?? 0,
    trial_type: annotation.text,
    sample: Math.round(annotation.onsetSeconds * stored.rateHz),
    kind: kindOf(annotation),
  }));
}

/** `path` is that of the BDF file in the data set, up to its suffix. */
export function addSidecars(batch: Batch, path: string, description: RecordingDescription): void {
  const { stored, fields } = description;
  const [channels, events] = [channelRows(description), eventRows(description)];
  const count = (type: string) => channels.filter((row) => row.type === type).length;
  const sidecar = {
    SamplingFrequency: rounded(stored.rateHz, 12),
    RecordingDuration: rounded(stored.seconds, 12),
    RecordingType: stored.annotations.some(isCut) ? 'discontinuous' : 'continuous',
    ...Object.fromEntries(['EEG', 'EOG', 'ECG', 'EMG'].map((type) => [`${type}ChannelCount`, count(type)])),
    MiscChannelCount: count('MISC'),
    TriggerChannelCount: count('TRIG'),
    EEGReference: UNKNOWN,
    PowerLineFrequency: UNKNOWN,
    SoftwareFilters: UNKNOWN,
    ...fields,
  };
  batch.addText(`${path}_eeg.json`, formatJson(sidecar));
  batch.addText(`${path}_channels.tsv`, formatTable(channels));
  if (events.length === 0) return;
  batch.addText(`${path}_events.tsv`, formatTable(events));
  batch.addText(`${path}_events.json`, formatJson(EVENT_COLUMNS));
}
