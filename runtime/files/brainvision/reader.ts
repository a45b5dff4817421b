import { parse } from 'node:path';
import { describeSignal } from '../../types/labels.js';
import { assemble, placeMarkers } from '../assemble.js';
import { type MatrixChannel, readByChannel, readBySample } from '../binary/blocks.js';
import type { ByteRange } from '../binary/byteStream.js';
import { BIG, LITTLE, type NumberName } from '../binary/numberTypes.js';
import { companionOf } from '../companion.js';
import { chooseChannels } from '../selection.js';
import { type FileRecording, MAX_STORED_CHANNELS, type ReadRequest } from '../types.js';
import { counted, quoted, rounded } from '../wording.js';
import { openText } from './ascii.js';
import { Entries, fieldsOf, readMarkers } from './header.js';

const BINARY_FORMATS = new Map<string, NumberName>([
  ['INT_16', 'int16'],
  ['UINT_16', 'uint16'],
  ['INT_32', 'int32'],
  ['IEEE_FLOAT_32', 'float32'],
  ['IEEE_FLOAT_64', 'float64'],
]);

const isWhole = (value: number) => Number.isSafeInteger(value) && value >= 0;

function describeChannels(header: Entries, { warn }: ReadRequest) {
  const isCount = (value: number) => isWhole(value) && value > 0 && value <= MAX_STORED_CHANNELS;
  return Array.from({ length: header.number('Common', 'NumberOfChannels', isCount) }, (_, index) => {
    const entry = header.get('Channel', `Ch${index + 1}`);
    if (entry === undefined) warn('some channels have no entry in the header; their values are taken as microvolts');
    const [label, , step, unit] = fieldsOf(entry ?? '').map((field) => field.trim());
    const resolution = Number(step || 1);
    if (!Number.isFinite(resolution)) throw new Error(`the resolution of ${quoted(label)} is ${quoted(step)}`);
    return { ...describeSignal(label || `ch${index + 1}`, unit || 'µV'), index, resolution };
  });
}

function choice(header: Entries, section: string, key: string, words: string[]): string {
  const word = header.word(section, key, words[0]);
  if (words.includes(word)) return word;
  throw new Error(`its ${key} is ${quoted(word)}; eegate reads ${words.join(', ')}`);
}

function openBinary(header: Entries, file: ByteRange, channels: number, rows: MatrixChannel[], isByChannel: boolean) {
  const name = BINARY_FORMATS.get(choice(header, 'Binary', 'BinaryFormat', [...BINARY_FORMATS.keys()])) as NumberName;
  // Only integers are ever stored the other way round.
  const isBig = header.word('Binary', 'UseBigEndianOrder', 'NO') === 'YES' && name.includes('int');
  const type = (isBig ? BIG : LITTLE)[name];
  const [start, trailer] = ['DataOffset', 'TrailerSize'].map((key) => header.number('Binary', key, isWhole, 0));
  for (const key of ['ChannelOffset', 'SegmentHeaderSize']) choice(header, 'Binary', key, ['0']);
  const stretch = { ...file, start, bytes: Math.max(0, file.bytes - start - trailer) };
  const held = stretch.bytes / (channels * type.bytes);
  const promised = header.number('Common', 'DataPoints', isWhole, 0);
  if (isByChannel && (promised ? held < promised : held % 1 > 0)) {
    throw new Error('its data file is cut short, and holds one channel after another, so the last are missing');
  }
  const matrix = { type, channels, samples: (isByChannel && promised) || Math.floor(held), rows };
  const blocks = () => (isByChannel ? readByChannel(stretch, matrix) : readBySample(stretch, matrix));
  return { samples: matrix.samples, isCut: !isByChannel && held % 1 > 0, blocks };
}

/** `$b` stands for the header's own name. */
function fileNamed(header: Entries, key: string, { path, warn }: ReadRequest): [name: string, file?: ByteRange] {
  const name = header.get('Common', key)?.replace('$b', () => parse(path).name) ?? '';
  return [name, name === '' ? undefined : companionOf(path, name, warn)];
}

export async function openBrainVision(request: ReadRequest, signature: string): Promise<FileRecording> {
  const { path, warn } = request;
  const header = new Entries({ path, bytes: request.sizeBytes });
  const [dataName, file] = fileNamed(header, 'DataFile', request);
  if (!file) throw new Error(`it is a BrainVision file, but its data file ${quoted(dataName)} is not beside it`);
  choice(header, 'Common', 'DataType', ['TIMEDOMAIN']);
  const all = describeChannels(header, request);
  const channels = chooseChannels(all, request);
  const rows = channels.map(({ index, scale, resolution }) => ({ index, scale: scale * resolution }));
  const rateHz = rounded(1e6 / header.number('Common', 'SamplingInterval', (value) => value > 0), 7);
  const isByChannel = choice(header, 'Common', 'DataOrientation', ['MULTIPLEXED', 'VECTORIZED']) === 'VECTORIZED';
  // The V-Amp's own recorder stores one more channel than it lists.
  const stored = all.length + Number(signature.includes('V-Amp'));
  const { samples, isCut, blocks } =
    choice(header, 'Common', 'DataFormat', ['BINARY', 'ASCII']) === 'BINARY'
      ? openBinary(header, file, stored, rows, isByChannel)
      : await openText(
          {
            file,
            channels: stored,
            labels: all.map(({ channel }) => channel.label),
            isByChannel,
            mark: header.get('ASCII', 'DecimalSymbol') === ',' ? ',' : '.',
            skipLines: header.number('ASCII', 'SkipLines', isWhole, 0),
            skipColumns: header.number('ASCII', 'SkipColumns', isWhole, 0),
          },
          rows,
        );
  const promised = header.number('Common', 'DataPoints', isWhole, 0) || samples;
  const holds = `reading the ${counted(samples, 'whole sample')} that the data file holds`;
  if (isCut) warn(`the last sample is cut short; ${holds}`);
  else if (promised !== samples) warn(`the header promises ${counted(promised, 'sample')}; ${holds}`);

  const [markerName, markerFile] = fileNamed(header, 'MarkerFile', request);
  if (markerName && !markerFile) warn(`its marker file ${quoted(markerName)} is not beside it, so it has no markers`);
  const { markers = [], startUnixSeconds } = markerFile ? readMarkers(markerFile, rateHz, warn) : {};
  const timeline = placeMarkers(markers, samples, rateHz, warn);
  return assemble({ format: 'BrainVision', channels, rateHz, samples, startUnixSeconds, ...timeline, blocks }, request);
}
