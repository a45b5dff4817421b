/** Files of the formats that eegate reads and does not write, for the tests and the benchmark. */
import { deflateSync } from 'node:zlib';

export interface Signal {
  labels: string[];
  rateHz: number;
  /** In microvolts: all channels of the first sample, then of the second, and so on. */
  values: Float32Array;
  /** Counted from 0. */
  markers: [sample: number, code: number][];
}

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => Buffer.from(buffer, byteOffset, byteLength);
const uint32 = (...values: number[]) => bytesOf(Uint32Array.from(values));
const float64 = (...values: number[]) => bytesOf(Float64Array.from(values));
const samplesIn = ({ values, labels }: Signal) => values.length / labels.length;

/** Whole numbers of quarter microvolts, which every format holds exactly. */
export function testSignal(samples: number, labels = ['Fp1', 'Cz', 'O2'], rateHz = 250): Signal {
  const values = Float32Array.from(
    { length: samples * labels.length },
    (_, i) => Math.round(160 * Math.sin(i)) / 4 + 0,
  );
  const markers: Signal['markers'] = [
    [3, 7],
    [samples - 2, 12],
  ];
  return { labels, rateHz, values, markers };
}

/** The three files by their names. `data` and `settings` replace the float32 samples and what the header says of them. */
export function brainVisionFiles(signal: Signal, data = bytesOf(signal.values), settings = '', unit = '1,µV') {
  const header = [
    'Brain Vision Data Exchange Header File Version 1.0',
    '[Common Infos]\nCodepage=UTF-8\nDataFile=in.eeg\nMarkerFile=in.vmrk',
    `NumberOfChannels=${signal.labels.length}\nSamplingInterval=${1e6 / signal.rateHz}`,
    settings || 'DataFormat=BINARY\nDataOrientation=MULTIPLEXED\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32',
    '[Channel Infos]',
    ...signal.labels.map((label, c) => `Ch${c + 1}=${label},,${unit}`),
  ];
  const markers = [
    'Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=in.eeg',
    '[Marker Infos]\nMk1=New Segment,,1,1,0,20240201100000250000',
    ...signal.markers.map(([sample, code], i) => `Mk${i + 2}=Stimulus,S${String(code).padStart(3)},${sample + 1},1,0`),
  ];
  return { 'in.vhdr': `${header.join('\n')}\n`, 'in.vmrk': `${markers.join('\n')}\n`, 'in.eeg': data };
}

/** GDF 1.25, as OpenViBE writes it: a record for each sample. */
export function gdfBytes(signal: Signal): Buffer {
  const { labels, rateHz, markers } = signal;
  const int64 = (value: number) => bytesOf(BigInt64Array.of(BigInt(value)));
  const each = (field: (label: string) => Buffer | string) => labels.map((label) => Buffer.from(field(label)));
  return Buffer.concat([
    Buffer.from(`${'GDF 1.25'.padEnd(168)}2024020110000025`),
    ...[int64(256 * (labels.length + 1)), Buffer.alloc(44), int64(samplesIn(signal)), uint32(1, rateHz, labels.length)],
    ...each((label) => label.padEnd(16)),
    ...each(() => ' '.repeat(80)),
    ...each(() => 'uV'.padEnd(8)),
    ...[float64(-1000), float64(1000), int64(-1000), int64(1000)].flatMap((limit) => each(() => limit)),
    ...[Buffer.alloc(80, ' '), uint32(1), uint32(16), Buffer.alloc(32)].flatMap((field) => each(() => field)),
    bytesOf(signal.values),
    uint32(1 + 256 * rateHz, markers.length, ...markers.map(([sample]) => sample + 1)),
    bytesOf(Uint16Array.from(markers, ([, code]) => code)),
  ]);
}

function matElement(type: number, ...parts: Buffer[]): Buffer {
  const bytes = parts.reduce((sum, { length }) => sum + length, 0);
  return Buffer.concat([uint32(type, bytes), ...parts, Buffer.alloc(-bytes & 7)]);
}

function matArray(kind: number, sizes: number[], name: string, ...parts: Buffer[]): Buffer {
  const head = [matElement(6, uint32(kind, 0)), matElement(5, uint32(...sizes)), matElement(1, Buffer.from(name))];
  return matElement(14, ...head, ...parts);
}

const matNumber = (value: number) => matArray(6, [1, 1], '', matElement(9, float64(value)));
const matText = (text: string) => matArray(4, [1, text.length], '', matElement(4, Buffer.from(text, 'utf16le')));

function matStructures(name: string, items: Record<string, Buffer>[]): Buffer {
  const names = Object.keys(items[0]).map((field) => field.padEnd(32, '\0'));
  const fields = [uint32(5 + (4 << 16), 32), matElement(1, Buffer.from(names.join('')))];
  return matArray(2, [1, items.length], name, ...fields, ...items.flatMap(Object.values));
}

/** A MAT file of level 5. With a `dataFile` the samples are left to that. */
export function eeglabBytes(signal: Signal, { dataFile = '', isPacked = false } = {}): Buffer {
  const { labels, markers } = signal;
  const sizes = [labels.length, samplesIn(signal)];
  const events = markers.map(([sample, code]) => ({ type: matText(`${code}`), latency: matNumber(sample + 1) }));
  const eeg = matStructures('EEG', [
    {
      nbchan: matNumber(sizes[0]),
      pnts: matNumber(sizes[1]),
      trials: matNumber(1),
      srate: matNumber(signal.rateHz),
      data: dataFile ? matText(dataFile) : matArray(7, sizes, '', matElement(7, bytesOf(signal.values))),
      chanlocs: matStructures(
        '',
        labels.map((label) => ({ labels: matText(label) })),
      ),
      event: matStructures('', events),
    },
  ]);
  const packed = isPacked ? deflateSync(eeg, { level: 1 }) : undefined;
  const header = Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\0\x01IM`, 'latin1');
  return Buffer.concat([header, ...(packed ? [uint32(15, packed.length), packed] : [eeg])]);
}

/** A MAT file of version 7.3, with each field as a variable. It has no labels and no events. */
export async function eeglabHdf5Bytes(signal: Signal): Promise<Buffer> {
  const { File, ready } = await import('h5wasm');
  const [{ FS }, name, channels] = [await ready, '/written.set', signal.labels.length];
  const file = new File(name, 'w');
  file.create_dataset({ name: 'srate', data: Float64Array.of(signal.rateHz), shape: [1, 1] });
  const [shape, chunks] = [samplesIn(signal), Math.min(512, samplesIn(signal))].map((rows) => [rows, channels]);
  file.create_dataset({ name: 'data', data: signal.values, shape, chunks, compression: 1 });
  file.close();
  const bytes = Buffer.concat([Buffer.from('MATLAB 7.3 MAT-file'.padEnd(512)), FS.readFile(name)]);
  FS.unlink(name);
  return bytes;
}

const varint = (value: number) => Buffer.concat([Buffer.of(4), uint32(value)]);

function xdfChunk(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat([Buffer.of(tag, 0), ...parts]);
  return Buffer.concat([varint(content.length), content]);
}

const stamped = (stamp: number | undefined) =>
  stamp === undefined ? Buffer.of(0) : Buffer.concat([Buffer.of(8), float64(stamp)]);

/** The chunks of an XDF file. A stream with no labels holds markers. */
export const xdf = {
  start: Buffer.concat([Buffer.from('XDF:'), xdfChunk(1, Buffer.from('<info><version>1.0</version></info>'))]),
  boundary: xdfChunk(5, Buffer.from('43A546DCCBF5410FB30ED5467383CBE4', 'hex')),
  stream(id: number, name: string, { labels = [] as string[], rateHz = 0, type = 'EEG', unit = 'microvolts' } = {}) {
    const channels = labels.map((label) => `<channel><label>${label}</label><unit>${unit}</unit></channel>`);
    const [format, kind] = labels.length > 0 ? ['float32', type] : ['string', 'Markers'];
    const info =
      `<?xml version="1.0"?><info><name>${name}</name><type>${kind}</type><channel_format>${format}</channel_format>` +
      `<channel_count>${labels.length || 1}</channel_count><nominal_srate>${rateHz}</nominal_srate>` +
      `<desc><channels>${channels.join('')}</channels></desc></info>`;
    return xdfChunk(2, uint32(id), Buffer.from(info));
  },
  /** A stamp that is left undefined is deduced. */
  samples(id: number, stamps: (number | undefined)[], values: Float32Array) {
    const width = values.length / stamps.length;
    const rows = stamps.flatMap((stamp, t) => [stamped(stamp), bytesOf(values.subarray(t * width, (t + 1) * width))]);
    return xdfChunk(3, uint32(id), varint(stamps.length), Buffer.concat(rows));
  },
  marker: (id: number, stamp: number, text: string) =>
    xdfChunk(3, uint32(id), varint(1), stamped(stamp), varint(Buffer.byteLength(text)), Buffer.from(text)),
  offset: (id: number, seconds: number, offsetSeconds: number) =>
    xdfChunk(4, uint32(id), float64(seconds, offsetSeconds)),
};

/** The markers come from a computer whose clock is 900 s behind. */
export function xdfBytes(signal: Signal): Buffer {
  const { labels, rateHz, values } = signal;
  const chunks = [xdf.start, xdf.stream(1, 'cap', signal), xdf.stream(2, 'cues'), xdf.offset(2, 100, 900)];
  for (let from = 0; from < samplesIn(signal); from += rateHz) {
    const own = values.subarray(from * labels.length, (from + rateHz) * labels.length);
    const stamps = Array.from({ length: own.length / labels.length }, (_, t) => 1000 + (from + t) / rateHz);
    chunks.push(xdf.samples(1, stamps, own), xdf.boundary);
  }
  const markers = signal.markers.map(([sample, code]) => xdf.marker(2, 100 + sample / rateHz, `${code}`));
  return Buffer.concat([...chunks, ...markers]);
}
