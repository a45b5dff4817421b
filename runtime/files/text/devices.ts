/** The columns and rates of the files that devices and their programs write with no header, or with no rate. */

import { fitCounter, type Packets } from './counter.js';
import type { Stated } from './stated.js';
import { mode, shareOf } from './statistics.js';
import type { HeadColumn, Table } from './table.js';
import { unixUnitOf } from './timing.js';

export interface KnownDevice {
  format: string;
  /** For a table with no header. Columns past these are known by their contents. */
  labels?: string[];
  /** The rate that the device has unless it is set otherwise. */
  usualRateHz?: number;
  railUv?: number;
  /** Each row joins a Cyton's frame and a Daisy's, in BrainFlow's columns. */
  isDaisy?: boolean;
  isMindMonitor?: boolean;
  /** Where its first column may number packets, and not samples. */
  packets?: Packets;
  stated?: Stated;
}

/** 4.5 V over the default gain of 24. */
export const CYTON_RAIL_UV = 187_500;
export const CYTON_RATE_HZ = 250;
export const DAISY_RATE_HZ = 125;
export const COUNTER_LABEL = 'Sample Index';

/** Numbered from 0, as the OpenBCI GUI does. Which site each one is wired to is the user's choice. */
export function numbered(name: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${name} Channel ${i}`);
}

export const axes = (sensor: string) => ['X', 'Y', 'Z'].map((axis) => `${sensor} ${axis}`);
const openBci = (channels: number) => [COUNTER_LABEL, ...numbered('EXG', channels), ...numbered('Accel', 3)];
const cyton = (channels: number) => [...openBci(channels), ...numbered('Other', 7), ...numbered('Analog', 3)];

const UNICORN = [
  ...Array.from({ length: 8 }, (_, i) => `EEG ${i + 1}`),
  ...axes('Accelerometer'),
  ...axes('Gyroscope'),
  'Battery Level',
  'Counter',
  'Validation Indicator',
];
const UNICORN_RATE_HZ = 250;
const MUSE_RATE_HZ = 256;
const MUSE_SITES = ['TP9', 'AF7', 'AF8', 'TP10'];
/** The numbers run from 0, 1, 100 or 101, by the firmware and the accelerometer's setting. */
const GANGLION_PACKETS = { samplesPerCount: 2, modulus: 100 };

interface LoggedBoard extends Omit<KnownDevice, 'labels'> {
  /** The columns before the timestamp, which the marker follows. */
  labels: string[];
  fits?(columns: HeadColumn[]): boolean;
}

/** A Cyton's frames end in 0xC0 to 0xCF, which BrainFlow keeps as the first of its other channels. */
const isFooter = ({ values }: HeadColumn) => (mode(values) ?? 0) >> 4 === 0xc;

/** As in BrainFlow's brainflow_boards.cpp. */
const BRAINFLOW_BOARDS: readonly LoggedBoard[] = [
  { format: 'Cyton', labels: cyton(8), usualRateHz: CYTON_RATE_HZ, railUv: CYTON_RAIL_UV },
  {
    format: 'Cyton and Daisy',
    labels: cyton(16),
    usualRateHz: DAISY_RATE_HZ,
    isDaisy: true,
    railUv: CYTON_RAIL_UV,
    fits: (c) => isFooter(c[20]),
  },
  {
    format: 'synthetic board',
    labels: [...openBci(16), ...axes('Gyroscope'), ...numbered('Other', 7)],
    usualRateHz: 250,
  },
  {
    format: 'Ganglion',
    labels: [...openBci(4), ...numbered('Resistance', 5)],
    usualRateHz: 200,
    packets: GANGLION_PACKETS,
  },
  { format: 'FreeEEG32', labels: [COUNTER_LABEL, ...numbered('EXG', 32)], usualRateHz: 512 },
  { format: 'Unicorn', labels: UNICORN, usualRateHz: UNICORN_RATE_HZ },
  {
    format: 'Muse',
    labels: ['Other Channel 0', ...MUSE_SITES, 'Other Channel 1'],
    packets: { samplesPerCount: 12, modulus: 2 ** 16 },
    usualRateHz: MUSE_RATE_HZ,
  },
];

export function isUnixTime({ values }: HeadColumn): boolean {
  return shareOf(values, (value) => unixUnitOf(value) !== undefined) > 0.9;
}

function isWhole({ values }: HeadColumn): boolean {
  return values.every((value) => Number.isInteger(value) && value >= 0);
}

function brainFlow(columns: HeadColumn[]): KnownDevice | undefined {
  const timeAt = columns.findIndex(isUnixTime);
  if (timeAt < 0 || timeAt === columns.length - 1) return undefined;
  const board = BRAINFLOW_BOARDS.find(({ labels, fits }) => {
    const counter = columns[Math.max(0, labels.indexOf('Counter'))];
    return labels.length === timeAt && isWhole(counter) && (fits?.(columns) ?? true);
  });
  if (!board) return undefined;
  const added = numbered('Marker', columns.length - timeAt).slice(1, -1);
  return {
    ...board,
    format: `BrainFlow (${board.format})`,
    labels: [...board.labels, 'Timestamp', 'Marker', ...added],
  };
}

/** Before version 5 the GUI named no columns, and before version 2 it did not count the channels. */
function openBciGui({ preamble, columns }: Table): KnownDevice | undefined {
  if (!preamble.some((line) => /^\W*(OpenBCI|OBCI)/.test(line))) return undefined;
  const values = columns.slice(1).filter((column) => column.holds === 'numbers' && !isUnixTime(column)).length;
  const stated = Number(/Number of channels\W+(\d+)/i.exec(preamble.join('\n'))?.[1]);
  const channels = stated <= values ? stated : ([16, 8, 4].find((count) => count <= values) ?? values);
  const labels = openBci(channels).slice(0, values + 1);
  const rest = columns.slice(labels.length).map((column, i) => {
    if (column.holds === 'clock') return 'Timestamp (Formatted)';
    return isUnixTime(column) ? 'Timestamp' : `Other Channel ${i}`;
  });
  const isCyton = channels >= 8 && !preamble.some((line) => /^%Board(?!.*Cyton)/.test(line));
  const known = isCyton ? { usualRateHz: CYTON_RATE_HZ, railUv: CYTON_RAIL_UV } : {};
  const packets = channels === 4 ? GANGLION_PACKETS : undefined;
  const isDaisy = preamble.some((line) => /^%Board.*CytonSerialDaisy/.test(line));
  return { format: 'OpenBCI GUI text', labels: [...labels, ...rest], ...known, isDaisy, packets };
}

function unicorn({ columns, hasHeader }: Table): KnownDevice | undefined {
  const device = { format: 'Unicorn CSV', usualRateHz: UNICORN_RATE_HZ };
  if (hasHeader) return columns.some(({ label }) => /^validation indicator$/i.test(label)) ? device : undefined;
  if (columns.length < UNICORN.length) return undefined;
  const [counter, valid] = columns.slice(UNICORN.indexOf('Counter'));
  const fits = fitCounter(0, counter.values) && isWhole(valid) && mode(valid.values) === 1;
  return fits ? { ...device, labels: [...UNICORN, ...numbered('Other', columns.length - UNICORN.length)] } : undefined;
}

function muse({ columns }: Table): KnownDevice | undefined {
  const labels = columns.map(({ label }) => label);
  const isMindMonitor = labels.some((label) => /^RAW_TP9$/i.test(label));
  // muse-lsl and BlueMuse leave the fifth input out for headsets that have none.
  const isMuseLsl = labels.slice(0, 5).join() === ['timestamps', ...MUSE_SITES].join();
  const fits = isMindMonitor || isMuseLsl || labels.some((label) => /^Right AUX$/i.test(label));
  return fits ? { format: 'Muse CSV', usualRateHz: MUSE_RATE_HZ, isMindMonitor } : undefined;
}

export function recogniseDevice(table: Table): KnownDevice {
  const known = openBciGui(table) ?? (table.hasHeader ? muse(table) : brainFlow(table.columns)) ?? unicorn(table);
  return known ?? { format: table.separator === '\t' ? 'TSV' : 'CSV' };
}
