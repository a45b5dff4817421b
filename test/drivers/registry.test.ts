import { expect, test } from 'vitest';
import { createEmulatedSource, createSource } from '../../drivers/registry.js';
import { UsageError } from '../../runtime/errors.js';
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
  [{ driver: 'replay' }, /needs a recording/],
  [{ driver: 'synthetic', speed: 0 }, /speed must be above 0/],
  [{ driver: 'synthetic', channels: [] }, /1 to 256 channels/],
])('%j is refused', ([options, message]) => {
  expect(() => createSource(options)).toThrow(UsageError);
  expect(() => createSource(options)).toThrow(message);
});

test('the emulator needs an amplifier and some EEG', () => {
  expect(() => createEmulatedSource({ driver: 'replay', recording: ramp() })).toThrow('no emulator');
  expect(() => createEmulatedSource({ driver: 'cyton', recording: ramp({ labels: ['ECG'] }) })).toThrow('no EEG');
});
