/** What a column's label and unit say about its contents. */
import { biosignalKindOf, positionOf } from './montage.js';
import { type Channel, type ChannelKind, isBiosignal } from './samples.js';

/** A channel, and what its values must be multiplied by to be in the channel's unit. */
export interface ScaledChannel {
  channel: Channel;
  scale: number;
  /** The label and the unit as the source has them. */
  given?: Pick<Channel, 'label' | 'unit'>;
  /** Whether its kind is known, and not just suggested by its label. */
  isSettled?: boolean;
}

/** Time and counter columns are of kind `other`, but also tell the rate and the gaps. */
export type Meaning = ChannelKind | 'time' | 'counter';

/** The Muse's fifth input takes an electrode; other devices' auxiliary inputs take sensors. */
const MUSE_INPUT = /^((right|left)[ _]aux|aux[ _](right|left))\b/i;

export const isMuseInput = (label: string) => MUSE_INPUT.test(label);

/** Each pattern is tried on the label's words, in lower case and joined by single spaces. The first match decides. */
const MEANINGS: readonly (readonly [Meaning, RegExp])[] = [
  ['eeg', MUSE_INPUT],
  // Emotiv's signal quality, performance metrics, band powers, facial expressions and mental commands.
  ['other', /^(eq|pm|pow|fe|mc) /],
  ['marker', /\b(mark(er)?s?|d?trig(ger)?s?|sti|stim(ulus)?|events?|annotations?|labels?|class(es)?|target)\b/],
  ['marker', /\b(status|condition|cue|eye (detection|state))\b/],
  ['time', /\b(times?|timestamps?|ts|date|datetime|clock|elapsed|zeit|temps|tiempo|sec(ond)?s?|ms|millis\w*)\b/],
  ['counter', /\b(counter|index|idx|packet|package|seq|sequence)\b|^(samples?|frame|row|count)( (no|nr|num\w*|id))?$/],
  ['motion', /\b(acc|accel\w*|gyro?|gyroscope|mag|magnetometer|imu|mot|motion|quaternion|pitch|roll|yaw)[xyz]?\b/],
  ['motion', /^[ag] ?[xyz]$/],
  ['other', /\b(batt|battery|valid\w*|other|unused|not used|digital|analog|aux|interpolated|dt|id|rate)\b/],
  ['other', /\b(ppg|pleth|pulse|resp\w*|flow|airflow|snore|temp|temperature|eda|gsr|s[ap] ?o 2|optics|photic)\b/],
  ['other', /\b(impedances?|resistance|quality|cq|hsi|head ?band|mellow|concentration)\b/],
  ['other', /\b(epoch|trial|subject|participant|session|run|block)\b|^(delta|theta|alpha|beta|gamma) [a-z]/],
];

const MICROVOLTS: Readonly<Record<string, number>> = { n: 1e-3, nano: 1e-3, u: 1, micro: 1, m: 1e3, milli: 1e3 };

/** Microvolts in one `unit`; undefined if it is not a voltage. */
export function microvoltsPer(unit: string): number | undefined {
  const plain = unit.normalize('NFKC').toLowerCase().replace(/^μ/, 'u').replaceAll(' ', '');
  const match = /^(n|nano|u|micro|m|milli)?(v|volts?)$/.exec(plain);
  if (!match) return undefined;
  return match[1] ? MICROVOLTS[match[1]] : 1e6;
}

/** The unit at the end of a label such as `Fp1 (mV)`, `Fp1_uV` or `time [ms]`; empty if there is none. */
export function unitIn(label: string): string {
  const [, bracketed, joined] = /[([（［] ?([^()[\]（［]{1,16}?) ?[)\]）］]$|[\s_/]([numµμ]?[vs])$/i.exec(label) ?? [];
  // The V of `EOG V` stands for vertical.
  if (joined?.toLowerCase() === 'v' && biosignalKindOf(label) === 'eog') return '';
  const unit = bracketed ?? joined ?? '';
  return microvoltsPer(unit) !== undefined || /^[numµμ]?s$/i.test(unit) ? unit : '';
}

/** Undefined for a label that says nothing, such as `ch1`. */
export function meaningOf(label: string): Meaning | undefined {
  if (positionOf(label)) return 'eeg';
  const spaced = label.replace(/([a-z])([A-Z][a-z])/g, '$1 $2').toLowerCase();
  const words = (spaced.match(/\p{L}+|\d+/gu) ?? []).join(' ');
  return MEANINGS.find(([, pattern]) => pattern.test(words))?.[0] ?? biosignalKindOf(label);
}

/** The channel of a column whose values are in `unit`. A biosignal is brought to microvolts, and its label with it. */
export function describeChannel(label: string, meaning: Meaning, unit: string): ScaledChannel {
  const kind = meaning === 'time' || meaning === 'counter' ? 'other' : meaning;
  const channel = { label, kind, unit };
  const given = { label, unit };
  if (!isBiosignal(channel)) return { channel, scale: 1, given };
  const named = unitIn(label);
  const at = label.lastIndexOf(named);
  const stale = (microvoltsPer(named) ?? 1) !== 1;
  const trueLabel = stale ? `${label.slice(0, at)}uV${label.slice(at + named.length)}` : label;
  return { channel: { label: trueLabel, kind, unit: 'uV' }, scale: microvoltsPer(unit) ?? 1, given };
}

const TYPES: readonly (readonly [ChannelKind, RegExp])[] = [
  ['eeg', /^(eeg|exg)$/],
  ['eog', /^[hv]?eog/],
  ['ecg', /^e[ck]g$/],
  ['emg', /^emg$/],
  ['marker', /mark|trig|stim|event/],
  ['motion', /^(acc|gyro|mag|motion|orientation|imu)/],
  ['other', /^(misc|aux|ppg|gsr|eda|resp|temp|gaze|pupil|audio|impedance|quality|nirs|control|counter|battery)/],
];

/** The kind that a file's own word for the type of a channel stands for, if it is a word that tells. */
export function kindOfType(type: string): ChannelKind | undefined {
  return TYPES.find(([, pattern]) => pattern.test(type.toLowerCase()))?.[0];
}

/** A signal of a binary file. Programs type counters and stamps as EEG too, so the label is heard first on that. */
export function describeSignal(label: string, unit: string, typed?: ChannelKind): ScaledChannel {
  if (typed && typed !== 'eeg') return describeChannel(label, typed, unit);
  const isVoltage = microvoltsPer(unit) !== undefined || /^-?$/.test(unit);
  return describeChannel(label, meaningOf(label) ?? typed ?? (isVoltage ? 'eeg' : 'other'), unit);
}
