import { expect, test } from 'vitest';
import { adviceOn } from '../../../drivers/lsl/advice.js';
import { describeSignal } from '../../../drivers/lsl/describe.js';
import { isPredicate } from '../../../drivers/lsl/search.js';

function described(labels: string[], unit: string, settings = {}, channels = labels.length) {
  const entries = labels.map((label) => ({ label, type: 'EEG', unit }));
  const { info, scales, doubt } = describeSignal(
    { type: 'EEG', channels, rateHz: 256, format: 'float32' },
    entries,
    settings,
  );
  return { channels: info.channels.map(({ label, kind }) => `${label}:${kind}`), scales: [...scales], doubt };
}

test.each([
  ['microvolts', 1],
  ['µV', 1],
  ['mV', 1e3],
  ['Volts', 1e6],
  ['0', 1e6],
  ['-6', 1],
])('the unit %s', (unit, scale) => {
  expect(described(['Timestamp', 'Counter', 'AF3'], unit)).toEqual({
    channels: ['Timestamp:other', 'Counter:other', 'AF3:eeg'],
    scales: [1, 1, scale],
    doubt: undefined,
  });
});

test('a unit that is unknown is said to be, and the setting decides', () => {
  expect(described(['Cz'], 'counts').doubt).toContain('the unit "counts" for Cz, so microvolts are assumed');
  expect(described(['Cz', 'TRG'], 'counts', { unitUv: 1e6 })).toMatchObject({ scales: [1e6, 1], doubt: undefined });
});

test('missing and repeated labels are made up, and "channels" picks or names', () => {
  expect(described(['Cz', 'Cz'], 'uV', {}, 3).channels).toEqual(['Cz:eeg', 'Cz (2):eeg', 'Ch3:eeg']);
  expect(described(['TP9', 'Right AUX'], 'uV', { channels: ['TP9'] }).channels).toEqual(['TP9:eeg', 'Right AUX:other']);
  expect(described([], '', { channels: ['Fp1', 'ECG'] }, 2).channels).toEqual(['Fp1:eeg', 'ECG:ecg']);
  expect(() => described(['C3', 'C4'], 'uV', { channels: ['Cz'] })).toThrow(
    'pick from C3, C4, or give names for all 2',
  );
});

test('a name may have brackets', () => {
  const queries = ['Muse-1 (00:55) EEG', 'obci_eeg1', "type='EEG'", "starts-with(name,'Muse')", 'channel_count>8'];
  expect(queries.map(isPredicate)).toEqual([false, false, true, true, true]);
});

test('the advice fits the system', () => {
  const pi = { platform: 'linux', arch: 'arm', release: 'ID=raspbian\nID_LIKE=debian\nVERSION_CODENAME=bookworm\n' };
  expect(adviceOn('', pi)).toContain('.deb for bookworm on armhf');
  expect(adviceOn('', { platform: 'darwin', arch: 'arm64', release: '' })).toContain('brew install');
  expect(adviceOn('', { ...pi, release: 'ID=fedora' })).not.toContain('apt');
  expect(adviceOn("version `CXXABI_1.3.15' not found", pi)).toContain('LD_PRELOAD');
});
