import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AMPLIFIERS, createAmplifier, createEmulatedSource, createSource } from '../../drivers/registry.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { UsageError } from '../../runtime/util/errors.js';
import { ROOT } from '../support/requirements.js';
import { ramp, SITES } from './support.js';

test('a Cyton has eight electrodes, an accelerometer and a marker; labels name the electrodes', () => {
  const { info } = createSource({ driver: 'cyton', port: 'unopened', channels: [...SITES.slice(0, 7), 'ECG'] });
  expect(info.rateHz).toBe(250);
  expect(info.channels[0]).toEqual({ label: 'Fp1', kind: 'eeg', unit: 'uV', railUv: 187_500 });
  expect(info.channels.slice(7).map(({ kind }) => kind)).toEqual(['ecg', 'motion', 'motion', 'motion', 'marker']);
});

test.for([
  [{ driver: 'constructor' }, /unknown driver .* cyton, .*replay, synthetic/],
  [{ driver: 'cyton' }, /needs a port/],
  [{ driver: 'cyton', port: 'tcp://bridge' }, /tcp:\/\/host:port/],
  [{ driver: 'cyton', port: 'udp://bridge:1' }, /tcp:\/\/host:port/],
  [{ driver: 'cyton', port: 'unopened', channels: ['Cz'] }, /8 channels, but 1/],
  [{ driver: 'cyton', port: 'unopened', gain: 3 }, /gain must be one of 1, 2, 4, 6, 8, 12, 24 for the Cyton, not 3/],
  [{ driver: 'cyton-daisy', port: 'unopened', gain: [8, 8] }, /16 channels, but 2 gains/],
  [{ driver: 'cognionics', port: 'unopened', gain: 24 }, /gain must be one of 1, 2, 3, 4, 6, 8, 12/],
  [{ driver: 'bridge', port: 'unopened', rateHz: 300 }, /rateHz must be one of 250, 500/],
  [{ driver: 'bridge', port: 'unopened', gain: [24, 5] }, /gain must be one of .* not 5/],
  [{ driver: 'replay' }, /needs a recording/],
  [{ driver: 'synthetic', speed: 0 }, /speed must be above 0/],
  [{ driver: 'synthetic', channels: [] }, /1 to 256 channels/],
])('%j is refused', ([options, message]) => {
  expect(() => createSource(options)).toThrow(UsageError);
  expect(() => createSource(options)).toThrow(message);
});

test.for(Object.keys(AMPLIFIERS))('%s has a preset that starts, and a section in the manual', (driver) => {
  const { main } = loadSettings({ file: join(ROOT, 'configs', `${driver}.yaml`) }).streams;
  expect(main.driver).toBe(driver);
  expect(createSource(main).info.rateHz).toBeGreaterThan(0);
  const sections = readFileSync(join(ROOT, 'docs', 'amplifiers.md'), 'utf8').split(/^## /m);
  expect(sections.find((section) => section.startsWith(`\`${driver}\``))).toContain('This driver reads');
  expect(sections[0]).toContain('No driver has met real hardware');
});

test('drivers that share a key share its schema', () => {
  const keys = Object.values(AMPLIFIERS).flatMap(({ settings }) => Object.entries(settings));
  expect(new Set(keys.map(([, schema]) => schema)).size).toBe(new Set(keys.map(([key]) => key)).size);
});

test("a driver's keys are checked with all the others", () => {
  const overrides = ['streams.a={driver: unicorn, port: x, gain: 8}', 'streams.b={driver: cyton, port: y, aux: mrker}'];
  expect(() => loadSettings({ overrides })).toThrow(/did you mean marker.*gain: does nothing with the unicorn/s);
});

test('lines are opened as the devices need, unless baudRate says otherwise', () => {
  const rates = Object.keys(AMPLIFIERS).map((driver) => [driver, createAmplifier({ driver }).line.baudRate]);
  expect(Object.fromEntries(rates)).toMatchObject({
    cognionics: 3e6,
    unicorn: 115_200,
    freeeeg32: 921_600,
    bridge: 1e6,
  });
  expect(createAmplifier({ driver: 'cognionics', baudRate: 1e6 }).line).toEqual({ baudRate: 1e6, rtscts: true });
});

test('the emulator needs an amplifier and some EEG', () => {
  expect(() => createEmulatedSource({ driver: 'replay', recording: ramp() })).toThrow('no emulator');
  expect(() => createEmulatedSource({ driver: 'cyton', recording: ramp({ labels: ['ECG'] }) })).toThrow('no EEG');
});
