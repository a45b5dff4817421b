import { expect, test } from 'vitest';
import { readEeg } from '../../runtime/offline/wholeEeg.js';
import { mixture } from '../ica/simulation.js';

const LABELS = ['Fp1', 'Fp2', 'Cz', 'O1', 'O2'];
const data = mixture(1, LABELS.length, 4000);

test('a recording far over the size limit is refused after a small part of it', async () => {
  let chunks = 0;
  const recording = {
    path: 'long.edf',
    format: 'EDF',
    annotated: false,
    info: { rateHz: 250, channels: LABELS.map((label) => ({ label, kind: 'eeg' as const, unit: 'uV' })) },
    progress: () => chunks / 10_000,
    async *chunks() {
      while (++chunks < 10_000) yield { values: data.values, samples: data.samples, lostBefore: 0 };
    },
  };
  await expect(readEeg(recording)).rejects.toThrow('limit of 32 million values (6400000 samples of 5 channels)');
  expect(chunks).toBeLessThan(200);
});
