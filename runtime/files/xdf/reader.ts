import type { Marker } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import { assemble, type Gap, type StoredBlock } from '../assemble.js';
import type { MatrixChannel } from '../binary/blocks.js';
import type { ByteRange } from '../binary/byteStream.js';
import { type NumberType, viewOf } from '../binary/numberTypes.js';
import { chooseChannels } from '../selection.js';
import { nominalRate, unixUnitOf } from '../text/timing.js';
import { CHUNK_VALUES, type FileRecording, MAX_GAP_SECONDS, type ReadRequest, type Warn } from '../types.js';
import { counted, rounded } from '../wording.js';
import { readPieces } from './chunks.js';
import { describeChannels } from './info.js';
import { RunFinder } from './runs.js';
import { chooseStream, type Surveyed, survey } from './survey.js';

/** No amplifier's clock is further off than this. */
const RATE_TOLERANCE = 0.02;
/** Stamps of arrival are too rough to show a rate in less time. */
const MIN_SECONDS_TO_MEASURE = 2;

/** A run of samples, with the times of its first and last in the recorder's clock. */
interface TimedRun {
  samples: number;
  from: number;
  to: number;
}

async function findSpans(file: ByteRange, stream: Surveyed, warn: Warn): Promise<TimedRun[]> {
  const finder = new RunFinder(stream.nominalRateHz);
  let offsetsSeen = 0;
  for await (const piece of readPieces(file, warn)) {
    if (piece.kind === 'file' || piece.stream.id !== stream.id) continue;
    if (piece.kind === 'offset') offsetsSeen++;
    else for (let t = 0; t < piece.count; t++) finder.add(piece.stamps[t], offsetsSeen);
  }
  return finder.finish().map((run) => {
    const correct = stream.clock.correctionAt(run.stampOf(0), run.offsetsSeen);
    return { samples: run.samples, from: correct(run.stampOf(0)), to: correct(run.stampOf(run.samples - 1)) };
  });
}

/** The rate that the stream states, unless its stamps contradict that and the user gives another. */
function findRate({ nominalRateHz }: Surveyed, spans: TimedRun[], { rateHz, warn }: ReadRequest): number {
  const seconds = spans.reduce((sum, { from, to }) => sum + to - from, 0);
  const measuredHz = spans.reduce((sum, { samples }) => sum + samples - 1, 0) / seconds;
  const isMeasured = seconds >= MIN_SECONDS_TO_MEASURE;
  if (nominalRateHz === 0) {
    if (rateHz !== undefined) return rateHz;
    if (!isMeasured)
      throw new UsageError('the stream states no rate, and is too short to tell; give it with --rate HZ');
    const nearestHz = nominalRate(measuredHz, RATE_TOLERANCE / 4);
    warn(`the stream states no rate; its stamps show ${nearestHz} Hz`);
    return nearestHz;
  }
  if (!isMeasured || Math.abs(measuredHz / nominalRateHz - 1) <= RATE_TOLERANCE) return nominalRateHz;
  const stated = `the stream states ${rounded(nominalRateHz)} Hz, but its stamps show ${rounded(measuredHz, 4)} Hz`;
  if (rateHz === undefined)
    warn(`${stated}: either that rate is wrong, and --rate gives another, or samples were lost`);
  return rateHz ?? nominalRateHz;
}

/** Gives each span the index of its first sample. */
function placeSpans(spans: TimedRun[], rateHz: number, warn: Warn) {
  const gaps: Gap[] = [];
  let [stored, sample] = [0, 0];
  const placed = spans.map((span, i) => {
    const lost = i === 0 ? 0 : Math.round((span.from - spans[i - 1].to) * rateHz) - 1;
    if (!(lost >= -rateHz && lost <= MAX_GAP_SECONDS * rateHz)) {
      warn(`at sample ${stored + 1} the stamps start anew; any samples lost there are not counted`);
    } else if (lost > 0) {
      gaps.push({ stored, lost });
      sample += lost;
    }
    stored += span.samples;
    sample += span.samples;
    return { ...span, sample: sample - span.samples };
  });
  return { gaps, placed };
}

/** Each marker goes to the sample whose smoothed stamp is nearest, so that the amplifier's drift does not move it. */
function placeMarkers(
  streams: Surveyed[],
  spans: (TimedRun & { sample: number })[],
  rateHz: number,
  warn: Warn,
): Marker[] {
  const timed = streams.flatMap(({ markers = [], clock }) =>
    markers.map(({ stamp, offsetsSeen, text }) => ({ seconds: clock.correctionAt(stamp, offsetsSeen)(stamp), text })),
  );
  const byTime = spans.toSorted((a, b) => a.from - b.from);
  const ends = new Map(spans.map((span, i) => [span, spans[i + 1]?.sample ?? span.sample + span.samples - 1]));
  const usable = timed.filter(({ seconds, text }) => text !== '' && Number.isFinite(seconds));
  let at = 0;
  const markers = usable
    .sort((a, b) => a.seconds - b.seconds)
    .flatMap(({ seconds, text }) => {
      while (byTime[at + 1]?.from <= seconds) at++;
      const span = byTime[at];
      const { sample, samples, from, to } = span;
      const within = Math.min(Math.max(seconds, from), to);
      const inRun = to > from ? ((within - from) / (to - from)) * (samples - 1) : 0;
      const index = sample + Math.round(inRun + (seconds - within) * rateHz);
      const end = ends.get(span) as number;
      return index >= sample && index <= end + 1 ? [{ sample: Math.min(index, end), text }] : [];
    });
  const outside = usable.length - markers.length;
  if (outside > 0) warn(`left out: ${counted(outside, 'marker')} from before or after the signal`);
  return markers.sort((a, b) => a.sample - b.sample);
}

async function* readBlocks(
  file: ByteRange,
  stream: Surveyed,
  rows: MatrixChannel[],
  warn: Warn,
): AsyncIterable<StoredBlock> {
  const type = stream.numberType as NumberType;
  const [values, width] = [new Float64Array(CHUNK_VALUES), rows.length];
  let [samples, left] = [0, stream.samples];
  for await (const piece of readPieces(file, warn)) {
    if (piece.kind !== 'samples' || piece.stream.id !== stream.id) continue;
    const view = viewOf(piece.bytes);
    for (let t = 0; t < piece.count; t++, left--) {
      for (let c = 0; c < width; c++) {
        values[samples * width + c] = type.read(view, piece.starts[t] + rows[c].index * type.bytes) * rows[c].scale;
      }
      if ((++samples + 1) * width <= CHUNK_VALUES) continue;
      yield { values, samples };
      samples = 0;
    }
  }
  if (left > 0) throw new Error('the file shrank while it was being read');
  yield { values, samples };
}

/** Goes through the file twice before its first sample: once for its streams, and once for the chosen one's stamps. */
export async function openXdf(request: ReadRequest, isPacked: boolean): Promise<FileRecording> {
  const { warn } = request;
  const file = { path: request.path, start: 0, bytes: request.sizeBytes, isPacked };
  const { streams, start } = await survey(file, warn);
  const stream = chooseStream(streams, request);
  const channels = chooseChannels(describeChannels(stream), request);
  const spans = await findSpans(file, stream, warn);
  const rateHz = findRate(stream, spans, request);
  const { gaps, placed } = placeSpans(spans, rateHz, warn);
  const contents = {
    format: 'XDF',
    ...(unixUnitOf(spans[0].from) === 1 ? { startUnixSeconds: spans[0].from, isStartUtc: true } : start),
    channels,
    rateHz,
    samples: stream.samples,
    gaps,
    markers: placeMarkers(streams, placed, rateHz, warn),
    blocks: () => readBlocks(file, stream, channels, warn),
  };
  return { ...assemble(contents, request), streamId: stream.id };
}
