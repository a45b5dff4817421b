import { describe, expect, it } from 'vitest';
import { biosignalKindOf, positionOf, siteName } from '../runtime/types/montage.js';
import { needPython } from './support/requirements.js';

describe('siteName', () => {
  it.each([
    ['FP1', ['Fp1', 'fp1.', ' FP1 ', 'EEG Fp1-Ref', 'EEG FP1-LE', 'EEG.Fp1', 'Fp1 (uV)', 'Fp1 [µV]', 'Fp1-Ref (mV)']],
    ['C3', ['C3..', 'C3-A2', 'EEG C3-M2', 'C3:M2', 'C3-A1A2', 'C3-M1+M2', 'C3_uV']],
    ['T7', ['T3', 'EEG T3', 'T7']],
    ['TP9', ['RAW_TP9', 'M1', 'M1-Ref']],
    ['FT9', ['T1']],
    ['FP1-F7', ['Fp1-F7', 'EEG FP1-F7']],
    ['A2-A1', ['EEG A2-A1']],
  ])('gives %s', (site, labels) => {
    expect(labels.map(siteName)).toEqual(labels.map(() => site));
  });
});

describe('positionOf', () => {
  it.each(['EEG A2-A1', 'M1-M2', 'Fp1-F7', 'EEG Fpz-Cz', 'ch1', 'P', 'Tz', 'Fp5', 'C11', 'EXG Channel 0', ''])(
    'gives "%s" no position',
    (label) => expect(positionOf(label)).toBeUndefined(),
  );

  it("agrees with MNE's spherical 10-10 montage", (context) => {
    const code = `import mne, numpy as np
places = mne.channels.make_standard_montage('easycap-M1').get_positions()['ch_pos']
result = {name: xyz / np.linalg.norm(xyz) for name, xyz in places.items()}`;
    const sites = Object.entries<number[]>(needPython(context, 'mne')(code));
    expect(sites.length).toBeGreaterThan(70);
    for (const [label, expected] of sites) {
      const cosine = positionOf(label)?.reduce((sum, value, i) => sum + value * expected[i], 0);
      // Under half the way to the next site. This montage is a real cap's, and no ideal sphere's.
      expect(cosine, label).toBeGreaterThan(Math.cos((10 * Math.PI) / 180));
    }
  });
});

describe('biosignalKindOf', () => {
  it.each([
    ['eeg', ['Cz', 'EEG 3', 'EXG Channel 0', 'Fp1-F7', 'EEG A2-A1']],
    ['eog', ['VEOG', 'IEOG', 'EOG horizontal', 'LOC-A2', 'E1-M2']],
    ['ecg', ['ECG ECG', 'ekg2', 'EEG EKG1-REF']],
    ['emg', ['EMG submental', 'Chin1-Chin2', 'LegEMG']],
    [undefined, ['ch1', 'Marker', 'P', '']],
  ])('knows %s', (kind, labels) => {
    expect(labels.map(biosignalKindOf)).toEqual(labels.map(() => kind));
  });
});
