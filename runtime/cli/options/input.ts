import { type Command, InvalidArgumentError } from 'commander';
import type { FileRecording } from '../../files/index.js';
import { warn } from '../terminal/progress.js';

export interface InputOptions {
  rate?: number;
  channels?: string[];
  unit?: string;
  eeg?: string[];
  stream?: string;
}

function parseRate(text: string): number {
  const rateHz = Number(text.replace(/\s*hz$/i, ''));
  if (rateHz > 0 && Number.isFinite(rateHz)) return rateHz;
  throw new InvalidArgumentError('It must be a number of samples a second, such as 250.');
}

function parseChannels(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (!names.includes('')) return names;
  throw new InvalidArgumentError('It must be names with commas between them, such as Fp1,Fp2,Cz.');
}

const FILE_HELP = {
  rate: 'the sampling rate, for a file that does not state it',
  channels: "select these channels, or name the file's EEG columns: Fp1,Fp2,...",
};

/** Adds the options of every command that reads a recording. */
export function withInputOptions(command: Command, help = FILE_HELP): Command {
  return command
    .option('--rate <hz>', help.rate, parseRate)
    .option('--channels <names>', help.channels, parseChannels)
    .option('--unit <unit>', "the unit of the file's EEG: V, mV, uV, nV, or the size of a count, as in 0.02235uV")
    .option('--eeg <names>', 'take these channels as EEG, whatever their labels suggest', parseChannels)
    .option('--stream <name>', 'the stream to read from an XDF file: its name, number or type');
}

/** Opens a recording, with its warnings going to standard error. */
export async function openInput(path: string, options: InputOptions = {}, isOnlyShown = false): Promise<FileRecording> {
  const { openRecording } = await import('../../files/index.js');
  const { rate: rateHz, channels, unit, eeg, stream } = options;
  return openRecording(path, { rateHz, channels, unit, eeg, stream, isOnlyShown, warn });
}
