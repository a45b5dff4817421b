/** BrainVision's data as text: a line for each sample, or one very long line for each channel. */
import type { StoredBlock } from '../assemble.js';
import type { MatrixChannel } from '../binary/blocks.js';
import { type ByteRange, ByteStream, withBytes } from '../binary/byteStream.js';
import { type DecimalMark, parseNumber, parsePlain } from '../text/numbers.js';
import { CHUNK_VALUES } from '../types.js';
import { counted, quoted } from '../wording.js';

const [LF, CR, SPACE, COMMA, SEMICOLON] = [10, 13, 32, 44, 59];
const MAX_WORD_BYTES = 256;
/** Each channel of a vectorized file has a window of its own. */
const LINE_WINDOW_BYTES = 2 ** 14;

export interface TextLayout {
  file: ByteRange;
  channels: number;
  labels: string[];
  isByChannel: boolean;
  mark: DecimalMark;
  skipLines: number;
  skipColumns: number;
}

const isBlank = (byte: number, mark: DecimalMark) =>
  byte <= SPACE || byte === SEMICOLON || (byte === COMMA && mark === '.');

/** Calls `take` with the start and the word count of each line that is not blank. */
async function eachLine({ file, mark, skipLines }: TextLayout, take: (start: number, words: number) => void) {
  await withBytes(file, async (stream) => {
    let [line, start, words, inWord, before] = [0, 0, 0, false, 0];
    for (; await stream.fill(1); stream.at = stream.end) {
      for (let i = stream.at; i < stream.end; before = stream.bytes[i++]) {
        const byte = stream.bytes[i];
        const blank = isBlank(byte, mark);
        if (!blank && !inWord) words++;
        inWord = !blank;
        if (byte !== CR && (byte !== LF || before === CR)) continue;
        if (line++ >= skipLines && words > 0) take(start, words);
        [start, words] = [stream.position + i - stream.at + 1, 0];
      }
    }
    if (line >= skipLines && words > 0) take(start, words);
  });
}

/** Moves past the next `count` words. `put` is told where each began, while the stream stands at its end. */
async function readWords(stream: ByteStream, mark: DecimalMark, count: number, put: (start: number) => void) {
  for (let [left, isEnding] = [count, false]; left > 0; ) {
    if (stream.available < MAX_WORD_BYTES && !isEnding) isEnding = !(await stream.fill(MAX_WORD_BYTES));
    const { bytes, at: start } = stream;
    if (stream.available === 0) throw new Error('the data file shrank while it was being read');
    while (stream.at < stream.end && !isBlank(bytes[stream.at], mark)) stream.at++;
    if (stream.at === start) stream.at++;
    else {
      left--;
      put(start);
    }
  }
}

function numberAt({ bytes, at: end }: ByteStream, start: number, mark: DecimalMark): number {
  const plain = parsePlain(bytes, start, end, mark.charCodeAt(0));
  if (Number.isFinite(plain)) return plain;
  const text = bytes.toString('latin1', start, end);
  const value = text.length < MAX_WORD_BYTES ? parseNumber(text, mark) : undefined;
  if (value === undefined) throw new Error(`${quoted(text)} in its data file is not a number`);
  return Number.isFinite(value) ? value : Number.NaN;
}

async function* bySample(
  layout: TextLayout,
  start: number,
  samples: number,
  rows: MatrixChannel[],
): AsyncIterable<StoredBlock> {
  const { file, mark, channels, skipColumns } = layout;
  const [values, most] = [new Float64Array(CHUNK_VALUES), Math.floor(CHUNK_VALUES / rows.length)];
  const places = new Map(rows.map(({ index }, c) => [skipColumns + index, c]));
  const words = skipColumns + channels;
  const stream = await ByteStream.open({ ...file, start, bytes: file.bytes - start });
  try {
    for (let done = 0; done < samples; done += most) {
      const count = Math.min(most, samples - done);
      let word = 0;
      await readWords(stream, mark, count * words, (at) => {
        const [t, c] = [Math.floor(word / words), places.get(word++ % words)];
        if (c !== undefined) values[t * rows.length + c] = numberAt(stream, at, mark) * rows[c].scale;
      });
      yield { values, samples: count };
    }
  } finally {
    await stream.close();
  }
}

interface AsciiLine {
  start: number;
  words: number;
}

async function* byChannel(
  layout: TextLayout,
  lines: AsciiLine[],
  samples: number,
  rows: MatrixChannel[],
): AsyncIterable<StoredBlock> {
  const { file, mark } = layout;
  const [values, most] = [new Float64Array(CHUNK_VALUES), Math.floor(CHUNK_VALUES / rows.length)];
  const streams: ByteStream[] = [];
  try {
    for (const { start, words } of rows.map(({ index }) => lines[index])) {
      streams.push(await ByteStream.open({ ...file, start, bytes: file.bytes - start }, LINE_WINDOW_BYTES));
      await readWords(streams[streams.length - 1], mark, words - samples, () => {});
    }
    for (let done = 0; done < samples; done += most) {
      const count = Math.min(most, samples - done);
      for (const [c, stream] of streams.entries()) {
        let t = 0;
        await readWords(stream, mark, count, (at) => {
          values[t++ * rows.length + c] = numberAt(stream, at, mark) * rows[c].scale;
        });
      }
      yield { values, samples: count };
    }
  } finally {
    await Promise.all(streams.map((stream) => stream.close()));
  }
}

async function openBySample(layout: TextLayout, rows: MatrixChannel[]) {
  const expected = layout.skipColumns + layout.channels;
  let [first, samples, odd] = [0, 0, 0];
  const misfit = () => new Error(`sample ${samples + 1} has ${counted(odd, 'value')}, where ${expected} are expected`);
  await eachLine(layout, (start, words) => {
    if (odd > 0) throw misfit();
    if (words !== expected) odd = words;
    else if (samples++ === 0) first = start;
  });
  if (odd > expected || (odd > 0 && samples === 0)) throw misfit();
  return { samples, isCut: odd > 0, blocks: () => bySample(layout, first, samples, rows) };
}

async function openByChannel(layout: TextLayout, rows: MatrixChannel[]) {
  const { channels, skipColumns, labels } = layout;
  const lines: AsciiLine[] = [];
  await eachLine(layout, (start, words) => lines.length <= channels && lines.push({ start, words }));
  const isEven = (counts: number[]) => counts.length === channels && new Set(counts).size === 1;
  const plain = lines.map(({ words }) => words - skipColumns);
  // The name in front of a line's values may have spaces in it.
  const [samples] =
    [plain, plain.map((count, c) => count - (labels[c]?.split(/ +/).length ?? 1) + 1)].find(isEven) ?? [];
  if (!(samples >= 0)) throw new Error(`its data file does not hold ${counted(channels, 'line')} of one length`);
  return { samples, isCut: false, blocks: () => byChannel(layout, lines, samples, rows) };
}

/** Goes through the file once, to count its samples and to check its shape. */
export function openText(layout: TextLayout, rows: MatrixChannel[]) {
  return (layout.isByChannel ? openByChannel : openBySample)(layout, rows);
}
