import { existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { launch, record, until } from '../support/live.js';
import { listener } from '../support/mosquitto.js';

function settingsFile(text: string): string {
  const file = join(scratchFolder(), 'settings.yaml');
  writeFileSync(file, text);
  return file;
}

test('init and check need no argument, and the file names the schema of the build', async () => {
  const cwd = scratchFolder();
  expect(await launch(['init'], { cwd }).status).toBe(0);
  const check = launch(['check'], { cwd });
  expect(await check.status).toBe(0);
  expect(check.output.stdout).toContain('eegate.yaml is valid.\n  stream main: synthetic, 8 channels at 250 Hz');
  const [, schema] =
    /^# yaml-language-server: \$schema=(.*)/.exec(readFileSync(join(cwd, 'eegate.yaml'), 'utf8')) ?? [];
  expect(JSON.parse(readFileSync(new URL(schema), 'utf8')).properties).toHaveProperty('streams');
});

test('run after init just runs, and a command line that defines a stream reads no file', async () => {
  const cwd = scratchFolder();
  expect(await launch(['init'], { cwd }).status).toBe(0);
  const running = async (...args: string[]) => {
    const run = launch(['run', '--set', 'mqtt.embeddedPort=0', '--set', 'gateway.id=g', ...args], { cwd });
    const seen = await record(await run.embeddedUrl(), 'g');
    await until(() => seen.on('main/clean').length > 0);
    expect(await run.stop()).toBe(0);
    return run.output.stderr;
  };
  expect(await running()).toContain('the settings are from eegate.yaml');
  expect(await running('--set', 'streams.main.speed=2')).toContain('the settings are from eegate.yaml');
  expect(await running('--driver', 'synthetic')).not.toContain('eegate.yaml');
  expect(await running('--set', 'streams.main={driver: synthetic}')).not.toContain('eegate.yaml');
});

test('init writes its flags, keeps a password from other users, and check does not show it', () => {
  const file = join(scratchFolder(), 'lab.yaml');
  const [port, url] = ['/dev/serial/by-id/usb: #1', 'mqtt://lab:hunter2@127.0.0.1'];
  expect(eegate('init', file, '--driver', 'Cyton', '--port', port, '--mqtt', url).status).toBe(0);
  const { streams } = loadSettings({ file });
  expect(streams.main).toEqual({ driver: 'cyton', port, channels: 'Fp1 Fp2 C3 C4 P7 P8 O1 O2'.split(' ') });
  expect(statSync(file).mode & 0o077).toBe(0);
  const { stdout, stderr } = eegate('check', '--config', file);
  expect(stdout).toContain('broker: mqtt://127.0.0.1\n');
  expect(stdout + stderr).not.toContain('hunter2');
});

test('init replaces no file, and writes through no link', () => {
  const file = settingsFile('mine');
  expect(eegate('init', file)).toMatchObject({ status: 2, stderr: expect.stringContaining('exists') });
  expect(readFileSync(file, 'utf8')).toBe('mine');
  symlinkSync(`${file}.target`, `${file}.link`);
  expect(eegate('init', `${file}.link`).status).toBe(2);
  expect(existsSync(`${file}.target`)).toBe(false);
});

test('init writes nothing for a wrong flag', () => {
  const file = join(scratchFolder(), 'lab.yaml');
  const { status, stderr } = eegate('init', file, '--driver', 'ctyon');
  expect([status, stderr, existsSync(file)]).toEqual([2, expect.stringContaining('did you mean cyton?'), false]);
});

test.each([
  ['every mistake', 'publsh: {}\nblockMs: 0', /2 mistakes.*(?=.*blockMs)(?=.*did you mean publish)/s],
  ['a gain that the device lacks', 'streams: {a: {driver: cyton, port: /dev/none, gain: 5}}', /gain must be one of/],
  ['a reference that is no channel', 'streams: {a: {driver: synthetic}}\nreference: [A9]', /A9/],
  ['a recording that is missing', 'streams: {a: {driver: replay, file: gone.edf}}', /gone\.edf/],
])('check reports %s', (_, text, message) => {
  const { status, stdout, stderr } = eegate('check', settingsFile(text));
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
});

test('check touches neither the amplifier nor the broker', async () => {
  const { port, url, sockets } = await listener();
  const file = settingsFile(`streams: {a: {driver: cyton, port: "tcp://127.0.0.1:${port}"}}\nmqtt: {url: "${url}"}`);
  expect(await launch(['check', file]).status).toBe(0);
  expect(sockets).toEqual([]);
});
