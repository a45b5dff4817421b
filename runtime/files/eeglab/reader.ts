import { describeSignal, kindOfType } from '../../types/labels.js';
import { assemble, placeMarkers, type StoredMarker } from '../assemble.js';
import { type MatrixChannel, readByChannel, readBySample } from '../binary/blocks.js';
import { LITTLE } from '../binary/numberTypes.js';
import { companionOf } from '../companion.js';
import { chooseChannels } from '../selection.js';
import { type FileRecording, MAX_STORED_CHANNELS, type ReadRequest } from '../types.js';
import { counted, quoted } from '../wording.js';
import type { Fields, Scalar, StoredArray } from './fields.js';
import { readMat5 } from './mat5.js';

const textOf = (value: Scalar) =>
  String(value ?? '')
    .replaceAll('\0', '')
    .trim();

/** A `.fdt` file holds one sample after another, and the older `.dat` one channel after another. */
function arrayBeside(name: string, { nbchan, pnts }: Fields, { path, warn }: ReadRequest): StoredArray {
  const file = companionOf(path, name, warn);
  if (!file) throw new Error(`it is an EEGLAB file, but its data file ${quoted(name)} is not beside it`);
  const [type, channels, promised] = [LITTLE.float32, Number(nbchan), Number(pnts)];
  const held = Math.floor(file.bytes / (channels * type.bytes));
  const isByChannel = /\.dat$/i.test(name);
  const misfit = `it promises ${counted(promised, 'sample')}, but ${quoted(name)} holds ${held}`;
  if (held > promised || (isByChannel && held < promised)) throw new Error(`${misfit}, so they do not belong together`);
  if (held < promised) warn(`${misfit}, which are read`);
  const blocks = (rows: MatrixChannel[]) =>
    (isByChannel ? readByChannel : readBySample)(file, { type, channels, samples: held, rows });
  return { sizes: [channels, held], blocks };
}

/** A boundary lies between two samples, and its duration is how many were cut out there. */
function markersOf({ event = [] }: Fields, rateHz: number, { warn }: ReadRequest): StoredMarker[] {
  const timed = event.filter(({ latency }) => Number.isFinite(latency));
  if (timed.length < event.length) warn(`left out: ${counted(event.length - timed.length, 'event')} with no latency`);
  return timed.map(({ type, latency, duration }) => {
    const [text, position, points] = [textOf(type), Number(latency) - 1, Number(duration)];
    // Where all types are numbers, -99 stands for a boundary.
    if (text === 'boundary' || type === -99)
      return { sample: Math.ceil(position), text, lostBefore: Math.round(points) };
    return { sample: Math.round(position), text: text || 'event', durationSeconds: points > 1 ? points / rateHz : 0 };
  });
}

export async function openEeglab(request: ReadRequest, signature: string): Promise<FileRecording> {
  const file = { path: request.path, start: 0, bytes: request.sizeBytes };
  const isHdf5 = signature.startsWith('MATLAB 7.3');
  const fields = isHdf5 ? (await import('./mat73.js')).readMat73(file) : await readMat5(file);
  const { srate: rateHz, trials, data, datfile, chanlocs = [] } = fields;
  if (typeof rateHz !== 'number' || !(data || datfile)) {
    throw new Error(
      'it is a MATLAB file, but no EEGLAB data set. Save its samples as CSV, or convert a FieldTrip recording in ' +
        'Python: mne.io.read_raw_fieldtrip("in.mat", None).export("out.edf")',
    );
  }
  const epochs = Math.max(Number(trials) || 1, (typeof data === 'object' && data.sizes[2]) || 1);
  if (epochs > 1)
    throw new Error(`it holds ${epochs} epochs; eegate needs the continuous recording that they were cut from`);
  const name =
    textOf(typeof data === 'string' && /\.(fdt|dat)\s*$/i.test(data) ? data : datfile) || textOf(data as Scalar);
  const array = typeof data === 'object' ? data : arrayBeside(name, fields, request);
  const [count, samples] = array.sizes;
  const isCount = Number.isInteger(count) && count > 0 && count <= MAX_STORED_CHANNELS;
  if (!isCount || array.sizes.length !== 2) throw new Error('its samples are not a matrix of channels by time');
  if (chanlocs.length > 0 && chanlocs.length !== count) {
    request.warn(
      `it lists ${counted(chanlocs.length, 'channel')} for ${count} rows of samples, so the labels are left out`,
    );
  }
  const all = Array.from({ length: count }, (_, index) => {
    const { labels, type } = chanlocs.length === count ? chanlocs[index] : {};
    return { ...describeSignal(textOf(labels) || `ch${index + 1}`, '', kindOfType(textOf(type))), index };
  });
  const channels = chooseChannels(all, request);
  const timeline = placeMarkers(markersOf(fields, rateHz, request), samples, rateHz, request.warn);
  return assemble(
    { format: 'EEGLAB', channels, rateHz, samples, ...timeline, blocks: () => array.blocks(channels) },
    request,
  );
}
