/** The header of EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003) and their 24-bit forms, BDF and BDF+. */
import { decodeText, quoted } from '../wording.js';

export interface Variant {
  name: 'EDF' | 'BDF';
  version: string;
  bytesPerValue: 2 | 3;
  digitalMax: number;
}

export const EDF: Variant = { name: 'EDF', version: '0       ', bytesPerValue: 2, digitalMax: 2 ** 15 - 1 };
export const BDF: Variant = { name: 'BDF', version: '\xffBIOSEMI', bytesPerValue: 3, digitalMax: 2 ** 23 - 1 };

export interface SignalHeader {
  label: string;
  unit: string;
  physicalMin: number;
  physicalMax: number;
  digitalMin: number;
  digitalMax: number;
  samplesPerRecord: number;
  /** Taken off values that are too long for the header's fields, such as Unix times; noted as the transducer. */
  origin: number;
  /** Written, and never read. */
  prefiltering?: string;
}

export interface Header {
  variant: Variant;
  /** Undefined in files from before EDF+. */
  continuity?: 'continuous' | 'discontinuous';
  /** With the file's clock read as UTC. */
  startUnixSeconds?: number;
  /** Written for a live recording: the index that its first sample had on the topics. */
  firstSample?: number;
  /** Only in its own files does eegate know padding for what it is. */
  writtenByEegate: boolean;
  /** -1 while a recorder is still writing. */
  records: number;
  recordSeconds: number;
  signals: SignalHeader[];
}

/** The size of the fixed part, and of each signal's part. */
export const BLOCK_BYTES = 256;
export const NUMBER_WIDTH = 8;
export const LABEL_WIDTH = 16;
export const RECORD_COUNT_AT = 236;

const FILE_FIELDS = {
  version: 8,
  patient: 80,
  recording: 80,
  date: 8,
  time: 8,
  'header size': 8,
  reserved: 44,
  'record count': 8,
  'record duration': 8,
  'signal count': 4,
};
const SIGNAL_FIELDS = {
  label: LABEL_WIDTH,
  transducer: 80,
  unit: 8,
  'physical minimum': 8,
  'physical maximum': 8,
  'digital minimum': 8,
  'digital maximum': 8,
  prefiltering: 80,
  'samples per record': 8,
  reserved: 32,
};
const EQUIPMENT = 'eegate';
const ORIGIN_NOTE = 'values are relative to ';
const MONTHS = 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' ');
/** Two-digit years stand for 1985 to 2084. */
const FIRST_YEAR = 1985;

/** Which variant a file is, from its first bytes. A table may start with `0` and spaces too, but soon ends a line. */
export function variantOf(signature: string): Variant | undefined {
  if (signature.startsWith(BDF.version)) return BDF;
  const dated = /^\d\d\D\d\d\D\d\d/.test(signature.slice(168));
  const isOneLine = !/[\r\n]/.test(signature);
  if (/^0[ \0]{7}/.test(signature)) return dated || isOneLine ? EDF : undefined;
  // Emotiv has put a date in place of the version. The header's size still fits its count of signals.
  const [bytes, count] = [184, 252].map((at) => Number.parseInt(signature.slice(at, at + NUMBER_WIDTH), 10));
  return dated && isOneLine && bytes === BLOCK_BYTES * (count + 1) ? EDF : undefined;
}

/** Whether the fixed part of a header is that of a gateway's recording. */
export function isLiveRecording(fixed: Buffer): boolean {
  const [{ recording }] = readFields(fixed, FILE_FIELDS, 1);
  return (
    fixed.toString('latin1').startsWith(BDF.version) && recording.includes(',sample=') && recording.endsWith(EQUIPMENT)
  );
}

export function isAnnotationSignal({ label }: Pick<SignalHeader, 'label'>): boolean {
  return /^[EB]DF Annotations$/i.test(label);
}

/** Fields are stored column by column: the labels of all signals, then all their transducers, and so on. */
function readFields<Name extends string>(bytes: Buffer, widths: Record<Name, number>, count: number) {
  const rows = Array.from({ length: count }, () => ({}) as Record<Name, string>);
  let at = 0;
  for (const name of Object.keys(widths) as Name[]) {
    for (const row of rows) {
      row[name] = decodeText(bytes.subarray(at, at + widths[name]))
        .replaceAll('\0', ' ')
        .trim();
      at += widths[name];
    }
  }
  return rows;
}

function writeFields<Name extends string>(widths: Record<Name, number>, rows: Partial<Record<Name, unknown>>[]) {
  const names = Object.keys(widths) as Name[];
  const field = (value: unknown, width: number) => `${value ?? ''}`.padEnd(width).slice(0, width);
  return names.flatMap((name) => rows.map((row) => field(row[name], widths[name]))).join('');
}

function numberIn<Name extends string>(fields: Record<Name, string>, name: Name, valid: (value: number) => boolean) {
  const value = fields[name] === '' ? Number.NaN : Number(fields[name].replace(',', '.'));
  if (valid(value)) return value;
  const owner = 'label' in fields ? ` of ${quoted(String(fields.label))}` : '';
  throw new Error(`the header is damaged: the ${name}${owner} is ${quoted(fields[name])}`);
}

const isCount = (value: number) => Number.isInteger(value) && value > 0;

function parseStart(date: string, time: string): number | undefined {
  const [day, month, year, hour, minute, second] = `${date}.${time}`.split(/[^\d ]/).map(Number);
  const fullYear = FIRST_YEAR + ((year + 100 - (FIRST_YEAR % 100)) % 100);
  const startMs = Date.UTC(fullYear, month - 1, day, hour, minute, second);
  return Number.isNaN(startMs) ? undefined : startMs / 1000;
}

function parseSignal(fields: Record<keyof typeof SIGNAL_FIELDS, string>): SignalHeader {
  const noted = fields.transducer.startsWith(ORIGIN_NOTE);
  return {
    label: fields.label,
    unit: fields.unit,
    physicalMin: numberIn(fields, 'physical minimum', Number.isFinite),
    physicalMax: numberIn(fields, 'physical maximum', Number.isFinite),
    digitalMin: numberIn(fields, 'digital minimum', Number.isFinite),
    digitalMax: numberIn(fields, 'digital maximum', Number.isFinite),
    samplesPerRecord: numberIn(fields, 'samples per record', (value) => value === 0 || isCount(value)),
    origin: (noted && Number(fields.transducer.slice(ORIGIN_NOTE.length))) || 0,
  };
}

/** `read` gives the first bytes of the file, or throws. */
export function parseHeader(read: (bytes: number) => Buffer): Header {
  const fixed = read(BLOCK_BYTES);
  const [fields] = readFields(fixed, FILE_FIELDS, 1);
  const count = numberIn(fields, 'signal count', (value) => isCount(value) && value < 10_000);
  const mark = /^[EB]DF\+([CD])/.exec(fields.reserved)?.[1];
  const [, , note, , equipment] = fields.recording.split(' ');
  const fraction = Number((equipment === EQUIPMENT && /^offset=(0\.\d+)/.exec(note)?.[1]) || 0);
  const firstSample = equipment === EQUIPMENT ? /,sample=(\d+)/.exec(note)?.[1] : undefined;
  const start = fields.recording.startsWith('Startdate X') ? undefined : parseStart(fields.date, fields.time);
  return {
    variant: fixed[0] === 0xff ? BDF : EDF,
    continuity: mark === undefined ? undefined : mark === 'C' ? 'continuous' : 'discontinuous',
    startUnixSeconds: start && start + fraction,
    firstSample: firstSample === undefined ? undefined : Number(firstSample),
    writtenByEegate: equipment === EQUIPMENT,
    records: /^\d+$/.test(fields['record count']) ? Number(fields['record count']) : -1,
    recordSeconds: numberIn(fields, 'record duration', (value) => Number.isFinite(value) && value >= 0),
    signals: readFields(read(BLOCK_BYTES * (count + 1)).subarray(BLOCK_BYTES), SIGNAL_FIELDS, count).map(parseSignal),
  };
}

/** biosig crashes on a BDF file that has both annotations and a signal named just so. MNE and eegate ignore the case. */
export function besideAnnotations(label: string): string {
  return label === 'Status' ? 'STATUS' : label;
}

/** Headers hold printable ASCII only. */
export function toAscii(text: string): string {
  const plain = text.replace(/[µμ]/g, 'u').replaceAll('°', 'deg').normalize('NFKD').replace(/\p{M}/gu, '');
  return plain.replace(/[^ -~]/gu, '_');
}

/** The channels' labels as a header holds them. One that has become like another, or is reserved, gets its number. */
export function headerLabels(labels: readonly string[]): string[] {
  const cut = labels.map((label) => toAscii(label).slice(0, LABEL_WIDTH).trim());
  const taken = new Set(cut);
  return cut.map((label, c) => {
    const collides = label !== labels[c] && cut.some((other, i) => i !== c && other === label);
    if (!collides && !isAnnotationSignal({ label })) return label;
    for (let number = c + 1; ; number += labels.length) {
      const numbered = `${label.slice(0, LABEL_WIDTH - `#${number}`.length)}#${number}`;
      if (taken.has(numbered)) continue;
      taken.add(numbered);
      return numbered;
    }
  });
}

function startFields(startUnixSeconds = Number.NaN) {
  const start = new Date(Math.floor(startUnixSeconds) * 1000);
  const year = start.getUTCFullYear();
  if (!(year >= FIRST_YEAR && year < FIRST_YEAR + 100)) return { day: 'X', date: '01.01.85', time: '00.00.00' };
  const [, , yy, month, day, ...time] = start.toISOString().match(/^(..)(..)-(..)-(..)T(..):(..):(..)/) as string[];
  return { day: `${day}-${MONTHS[Number(month) - 1]}-${year}`, date: `${day}.${month}.${yy}`, time: time.join('.') };
}

/**
 * EDF+ would have the start's fraction of a second added to every onset, but biosig then puts each annotation that much
 * too late, and MNE drops the fraction. So onsets count from the first sample, and the fraction is noted here.
 */
function startNote({ startUnixSeconds = 0, firstSample }: Pick<Header, 'startUnixSeconds' | 'firstSample'>): string {
  const offset = `offset=${Math.min(0.999999, startUnixSeconds - Math.floor(startUnixSeconds)).toFixed(6)}`;
  if (firstSample !== undefined) return `${offset},sample=${firstSample}`;
  return Number.isInteger(startUnixSeconds) ? 'X' : offset;
}

/** biosig reads past the end of a blank field. EDF+ wants that of the annotations blank. */
function transducerOf(signal: SignalHeader): string {
  if (isAnnotationSignal(signal)) return '';
  return signal.origin === 0 ? 'unknown' : `${ORIGIN_NOTE}${signal.origin}`;
}

export function recordCountField(records: number): Buffer {
  return Buffer.from(String(records).padEnd(NUMBER_WIDTH));
}

/** An EDF+ or BDF+ header that names no patient. Its numbers must already fit their fields. */
export function encodeHeader(header: Required<Pick<Header, 'continuity'>> & Omit<Header, 'writtenByEegate'>): Buffer {
  const { variant, signals } = header;
  const { day, date, time } = startFields(header.startUnixSeconds);
  const fixed = {
    version: variant.version,
    patient: 'X X X X',
    recording: `Startdate ${day} ${startNote(header)} X ${EQUIPMENT}`,
    date,
    time,
    'header size': BLOCK_BYTES * (signals.length + 1),
    reserved: `${variant.name}+${header.continuity === 'continuous' ? 'C' : 'D'}`,
    'record count': header.records,
    'record duration': header.recordSeconds,
    'signal count': signals.length,
  };
  const rows = signals.map((signal) => ({
    label: toAscii(signal.label),
    prefiltering: signal.prefiltering,
    transducer: transducerOf(signal),
    unit: toAscii(signal.unit),
    'physical minimum': numberField(signal.physicalMin),
    'physical maximum': numberField(signal.physicalMax),
    'digital minimum': signal.digitalMin,
    'digital maximum': signal.digitalMax,
    'samples per record': signal.samplesPerRecord,
  }));
  return Buffer.from(writeFields(FILE_FIELDS, [fixed]) + writeFields(SIGNAL_FIELDS, rows), 'latin1');
}

/** A number as a field holds it: with an exponent only where it is too long without. */
export function numberField(value: number): string {
  return String(value).length <= NUMBER_WIDTH ? String(value) : value.toExponential();
}
