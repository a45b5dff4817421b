import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AMPLIFIERS } from '../../drivers/registry.js';
import { CLI, eegate, scratchFolder } from '../support/cli.js';
import { needProgram, ROOT } from '../support/requirements.js';

const CONFIGS = join(ROOT, 'configs');
const read = (name: string) => readFileSync(join(CONFIGS, name), 'utf8');

test.each(readdirSync(CONFIGS).filter((name) => name.endsWith('.yaml')))('eegate check passes %s', (name) => {
  const { status, stdout, stderr } = eegate('check', join(CONFIGS, name));
  expect(status, stderr).toBe(0);
  expect(stdout).toContain('is valid');
});

test('the udev rule names the USB id of every amplifier', () => {
  const rules = read('99-eegate.rules').matchAll(/idVendor}=="(\w+)".*idProduct}=="(\w+)"/g);
  const ids = Object.values(AMPLIFIERS).flatMap(({ usbId }) => usbId ?? []);
  expect(new Set([...rules].map(([, vendor, product]) => `${vendor}:${product}`))).toEqual(new Set(ids));
});

test('systemd understands every line of the unit, and rates its exposure at 2 of 10 or less', (context) => {
  const program = needProgram(context, 'systemd-analyze');
  const unit = join(scratchFolder(), 'eegate.service');
  writeFileSync(unit, read('eegate.service').replace('ExecStart=eegate', `ExecStart="${CLI}"`));
  const analyse = (...args: string[]) => spawnSync(program, [...args, unit], { encoding: 'utf8' });
  const { status, stderr } = analyse('verify');
  expect([status, stderr]).toEqual([0, expect.not.stringContaining('eegate')]);
  expect(analyse('security', '--offline=true', '--threshold=20').status).toBe(0);
});
