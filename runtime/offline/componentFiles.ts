/** The files that `eegate decompose` writes: the components' time series, and the signal without some of them. */
import { resolve } from 'node:path';
import { createWriter, type FileChunk, type FileRecording, type Writer } from '../files/index.js';
import { counted, printable } from '../files/wording.js';
import { unmixInto } from '../ica/prepare/sources.js';
import { addToDiagonal, fromRows, type Matrix, scale, zeros } from '../linalg/matrix.js';
import { type Channel, channelIndices, isEeg } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import type { FitReport } from './decomposition.js';
import { describeTotals, readThrough, writeOutput } from './filePass.js';
import type { Job } from './job.js';
import type { WholeEeg } from './wholeEeg.js';

export interface OutputRequest {
  sources?: string;
  remove?: number[];
  output?: string;
}

interface Fitted extends Job {
  recording: FileRecording;
  eeg: WholeEeg;
  report: FitReport;
}

/** A file in which `matrix (x - mean)` takes the place of the EEG channels x. The other channels are kept. */
interface Derived {
  channels: Channel[];
  matrix: Matrix;
  /** The last touch to a value of that row. */
  finish(value: number, row: number): number;
  /** The columns of the matrix's rows, and of the other channels. */
  derivedColumns: number[];
  otherColumns: number[];
}

const isOther = (channel: Channel) => !isEeg(channel);

/** Finds what is wrong with the request before the fit, which may be long. */
export async function checkOutputs(
  recording: FileRecording,
  { sources, remove, output }: OutputRequest,
): Promise<void> {
  if (remove && output === undefined) throw new UsageError('--remove needs --output, the file to write');
  if (!remove && output !== undefined) throw new UsageError('--output needs --remove, the components to take out');
  const paths = [sources, output].filter((path) => path !== undefined);
  if (new Set(paths.map((path) => resolve(path))).size < paths.length)
    throw new UsageError('--sources and --output name the same file');
  for (const path of paths) (await createWriter(path, recording.info, { source: recording })).abort();
}

function componentsFile({ recording: { info }, report }: Fitted): Derived {
  const components = report.unmixing.map((_, index): Channel => ({ label: `IC${index}`, kind: 'other', unit: '' }));
  const others = info.channels.filter(isOther);
  return {
    channels: [...components, ...others],
    matrix: fromRows(report.unmixing),
    // They have unit variance, so more decimals would only fill the disk.
    finish: (value) => Math.round(value * 1e6) / 1e6,
    derivedColumns: [...components.keys()],
    otherColumns: others.map((_, place) => components.length + place),
  };
}

/** Subtracts the components' back-projection, so whatever lies outside a reduced model stays. */
function correctedFile({ recording: { info }, report, backend }: Fitted, remove: number[]): Derived {
  const { unmixing, mixing, mean } = report;
  const unknown = remove.find((index) => index >= unmixing.length);
  if (unknown !== undefined) {
    throw new UsageError(`--remove ${unknown}: the fit has ${counted(unmixing.length, 'component')}, counted from 0`);
  }
  const maps = fromRows(mixing.map((row) => remove.map((index) => row[index])));
  const removed = backend.multiply(
    maps,
    fromRows(remove.map((index) => unmixing[index])),
    zeros(mean.length, mean.length),
  );
  return {
    channels: [...info.channels],
    matrix: addToDiagonal(scale(removed, -1), 1),
    finish: (value, channel) => value + mean[channel],
    derivedColumns: channelIndices(info, isEeg),
    otherColumns: channelIndices(info, isOther),
  };
}

/** Writes one row for each of the recording's. A row that the fit left out has no derived values. */
function chunkWriter({ recording: { info }, eeg, report, backend }: Fitted, file: Derived, writer: Writer) {
  const [picks, others] = [channelIndices(info, isEeg), channelIndices(info, isOther)];
  const [width, outWidth, size] = [info.channels.length, file.channels.length, file.matrix.rows];
  const mean = Float64Array.from(report.mean);
  let next = 0;
  return (chunk: FileChunk) => {
    const rows = Array.from({ length: chunk.samples }, (_, t) => t);
    const kept = rows.filter((t) => picks.every((channel) => Number.isFinite(chunk.values[t * width + channel])));
    const part = { values: eeg.values.subarray(next * eeg.channels), channels: eeg.channels, samples: kept.length };
    next += kept.length;
    if (next > eeg.samples) throw new Error('the recording has changed since it was fitted');
    const derived = unmixInto(new Float64Array(kept.length * size), part, mean, file.matrix, backend);
    const values = new Float64Array(chunk.samples * outWidth).fill(Number.NaN);
    kept.forEach((t, row) => {
      for (let i = 0; i < size; i++)
        values[t * outWidth + file.derivedColumns[i]] = file.finish(derived[row * size + i], i);
    });
    others.forEach((channel, place) => {
      for (const t of rows) values[t * outWidth + file.otherColumns[place]] = chunk.values[t * width + channel];
    });
    const textCells = chunk.textCells
      ?.filter(({ channel }) => others.includes(channel))
      .map((cell) => ({ ...cell, channel: file.otherColumns[others.indexOf(cell.channel)] }));
    writer.annotate({ markers: chunk.markers, textCells });
    writer.write({ ...chunk, values });
  };
}

async function write(path: string, fitted: Fitted, file: Derived): Promise<void> {
  const { recording, caller } = fitted;
  const source = { ...recording, info: { ...recording.info, channels: file.channels } };
  const totals = await writeOutput(path, source, caller, (writer) =>
    readThrough(recording, caller, 'writing', chunkWriter(fitted, file, writer)),
  );
  caller.note(`wrote ${printable(path)}: ${describeTotals(source, totals)}`);
}

export async function writeOutputs(fitted: Fitted, { sources, remove, output }: OutputRequest): Promise<void> {
  const corrected = remove && correctedFile(fitted, remove);
  if (sources !== undefined) await write(sources, fitted, componentsFile(fitted));
  if (corrected && output !== undefined) await write(output, fitted, corrected);
}
