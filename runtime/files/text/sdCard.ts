/**
 * What a Cyton writes to its SD card: rows of hexadecimal counts, with the accelerometer on the rows where it has a new
 * reading; `%` lines, each with a value on the line below; and a footer if the card's slot was filled.
 */
import { open } from 'node:fs/promises';
import type { ScaledChannel } from '../../types/labels.js';
import { describeChannel, meaningOf } from '../../types/labels.js';
import { chooseChannels, statedRate } from '../selection.js';
import type { FileRecording, ReadRequest, Warn } from '../types.js';
import { quoted } from '../wording.js';
import { COUNTER_LABEL, CYTON_RAIL_UV, CYTON_RATE_HZ, numbered } from './devices.js';
import { readHead, type TextLine } from './lines.js';
import { ChunkBuilder, CutLine, type RowParser, streamRows } from './rows.js';
import { RowGapFinder } from './timing.js';

const ROW = /^[0-9A-F]{2}((?:,[0-9A-F]{6}){8}|(?:,[0-9A-F]{6}){16})(?:(?:,[0-9A-F]{4}){3})?,?$/i;
const CELL_CHARS = ',000000'.length;
const FOOTER = /^%(SamplingFreq|Total time)/;
const UV_PER_COUNT = CYTON_RAIL_UV / (2 ** 23 - 1);
const G_PER_COUNT = 0.002 / 16;
const TAIL_BYTES = 4096;

interface CardColumn extends ScaledChannel {
  index: number;
}

const textOf = ({ bytes, start, end }: TextLine) => bytes.toString('latin1', start, end).trim();

class SdCardParser implements RowParser {
  readonly chunks: ChunkBuilder;

  private readonly row: Float64Array;
  private readonly values: Float64Array;
  private gaps: RowGapFinder;
  /** The `%` line whose value comes next. */
  private heading = '';
  private stoppedMs = Number.NaN;
  private paused = 0;

  constructor(
    private readonly eegChannels: number,
    private readonly columns: CardColumn[],
    private readonly rateHz: number,
    private readonly warn: Warn,
  ) {
    this.chunks = new ChunkBuilder(columns.length);
    this.row = new Float64Array(eegChannels + 4);
    this.values = new Float64Array(columns.length);
    this.gaps = this.newGapFinder();
  }

  take(line: TextLine): boolean {
    const text = textOf(line);
    if (this.heading !== '' && /^[0-9A-F]{8}$/i.test(text)) this.takeStamp(Number.parseInt(text, 16));
    else if (!text.startsWith('%')) this.takeRow(text, line.number);
    this.heading = text.startsWith('%') ? text : '';
    return !FOOTER.test(text);
  }

  private newGapFinder(): RowGapFinder {
    return new RowGapFinder(
      { rateHz: this.rateHz, counter: { column: 0, step: 1, modulus: 256, samplesPerCount: 1 } },
      this.warn,
    );
  }

  /** The counter starts again after a pause, which the board's clock measures instead. */
  private takeStamp(ms: number): void {
    if (this.heading.startsWith('%STOP')) this.stoppedMs = ms;
    if (!this.heading.startsWith('%START') || this.chunks.sample === 0 || !(ms >= this.stoppedMs)) return;
    this.paused += Math.round(((ms - this.stoppedMs) / 1000) * this.rateHz);
    this.stoppedMs = Number.NaN;
    this.gaps = this.newGapFinder();
  }

  private takeRow(text: string, line: number): void {
    const { row, values, columns } = this;
    if (ROW.exec(text)?.[1].length !== this.eegChannels * CELL_CHARS) {
      throw new CutLine(`line ${line} is not a row of ${this.eegChannels} hexadecimal channels: ${quoted(text)}`);
    }
    for (const [i, cell] of text.split(',').entries()) {
      const unusedBits = i === 0 ? 0 : 32 - 4 * cell.length;
      if (cell !== '') row[i] = (Number.parseInt(cell, 16) << unusedBits) >> unusedBits;
    }
    for (const [c, { index, scale }] of columns.entries()) values[c] = row[index] * scale;
    this.chunks.add(values, this.paused + this.gaps.lostBefore(row, line));
    this.paused = 0;
  }
}

async function findRate(request: ReadRequest): Promise<number> {
  const file = await open(request.path);
  const position = Math.max(0, request.sizeBytes - TAIL_BYTES);
  const { buffer } = await file.read(Buffer.alloc(TAIL_BYTES), 0, TAIL_BYTES, position).finally(() => file.close());
  const stated = /%SamplingFreq:\s+([0-9A-F]+)/.exec(buffer.toString('latin1'))?.[1];
  if (stated) return statedRate(Number.parseInt(stated, 16), request);
  if (request.rateHz === undefined) {
    request.warn(`the file states no rate, so the Cyton's usual ${CYTON_RATE_HZ} Hz is taken; --rate gives another`);
  }
  return request.rateHz ?? CYTON_RATE_HZ;
}

function describeColumns(eegChannels: number): CardColumn[] {
  return [COUNTER_LABEL, ...numbered('EXG', eegChannels), ...numbered('Accel', 3)].map((label, index) => {
    const meaning = meaningOf(label) ?? 'other';
    const { channel } = describeChannel(label, meaning, meaning === 'motion' ? 'g' : '');
    if (meaning === 'eeg') return { index, channel: { ...channel, railUv: CYTON_RAIL_UV }, scale: UV_PER_COUNT };
    return { index, channel, scale: meaning === 'motion' ? G_PER_COUNT : 1 };
  });
}

/** Undefined if the file is not of this kind. */
export async function openSdCard(request: ReadRequest): Promise<FileRecording | undefined> {
  const head = (await readHead(request.path, 64, 1)).map(textOf);
  const rows = head.filter((text) => text.includes(',') && !text.startsWith('%'));
  const matching = rows.filter((text) => ROW.test(text));
  // Rows of six-digit decimals would match too, but hexadecimal ones soon hold a letter.
  if (matching.length < rows.length / 2 || !matching.some((text) => /[A-F]/i.test(text))) return undefined;
  const eegChannels = (ROW.exec(matching[0]) as string[])[1].length / CELL_CHARS;
  const columns = chooseChannels(describeColumns(eegChannels), request);
  const rateHz = await findRate(request);
  return {
    path: request.path,
    format: 'OpenBCI SD card',
    info: { channels: columns.map(({ channel }) => channel), rateHz },
    annotated: false,
    ...streamRows(request, () => new SdCardParser(eegChannels, columns, rateHz, request.warn)),
  };
}
