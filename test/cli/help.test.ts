import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { eegate } from '../support/cli.js';
import { ROOT } from '../support/requirements.js';

const NAMES = readdirSync(join(ROOT, 'runtime/cli/commands')).map((file) => file.replace(/\.ts$/, ''));

test('the main help lists every command, and has examples', () => {
  const { stdout } = eegate('--help');
  for (const name of NAMES) expect(stdout).toMatch(new RegExp(`^  ${name} `, 'm'));
  expect(stdout).toMatch(/Examples:\n {2}eegate /);
});

test.each(NAMES)('the help of %s has an example, and its examples use flags that exist', async (name) => {
  let help = '';
  const program = new Command().configureOutput({ writeOut: (text) => (help += text) });
  const module = await import(`../../runtime/cli/commands/${name}.ts`);
  module[`register${name[0].toUpperCase()}${name.slice(1)}`](program);
  const [command] = program.commands;
  command.outputHelp();
  const examples = help.split(/^Examples?:$/m)[1]?.match(new RegExp(`eegate ${name}\\b[^|&>#\\n]*`, 'g')) ?? [];
  expect(examples).not.toEqual([]);
  const flags = command.options.map(({ long }) => long);
  for (const flag of examples.join(' ').match(/(?<= )--[\w-]+/g) ?? []) expect(flags).toContain(flag);
});
