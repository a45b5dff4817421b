import { type Command, InvalidArgumentError } from 'commander';
import { printable } from '../../files/wording.js';
import type { BidsRequest } from '../../offline/bids/add.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { jobFrom, type SettingsOptions, withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
Examples:
  eegate bids study recordings/*_raw.bdf --subject 01 --task rest
  eegate bids study visit2.xdf --subject 02 --session 2 --task oddball --field EEGReference="left earlobe"`;

function parseRun(text: string): number {
  if (/^\d{1,6}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, such as 1.');
}

async function bids(root: string, paths: string[], options: BidsRequest & InputOptions & SettingsOptions) {
  const { addToBids } = await import('../../offline/bids/add.js');
  const open = (path: string) => openInput(path, options);
  for await (const path of addToBids(root, paths, open, options, await jobFrom(options))) {
    process.stdout.write(`${printable(path)}\n`);
  }
}

export function registerBids(program: Command): void {
  const collect = (field: string, earlier: string[] = []) => [...earlier, field];
  const command = program
    .command('bids')
    .description('add recordings, and their cleaned signals, to an EEG-BIDS data set')
    .argument('<dir>', 'the data set, which is made if need be')
    .argument('<in...>', 'the recordings, in any format that eegate info reads; each becomes a run')
    .requiredOption('--subject <label>', 'whose recordings they are, in letters and digits')
    .requiredOption('--task <name>', 'what the subject did, such as rest')
    .option('--session <label>', 'the session, in a study that has several')
    .option('--run <number>', "the first recording's run (default: the one after the last)", parseRun)
    .option('--field <name=value>', 'a field of the sidecars, such as EEGReference=Cz (repeatable)', collect)
    .option('--raw-only', 'add no cleaned signal, and do not judge the channels')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(bids);
}
