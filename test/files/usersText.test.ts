import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { headerLabels } from '../../runtime/files/edf/header.js';
import { createWriter } from '../../runtime/files/index.js';
import { formatAnnotations, parseAnnotations } from '../../runtime/files/text/annotationColumns.js';
import { scratchFolder } from '../support/cli.js';
import { convert, readAll, wave } from './support.js';

const TEXTS = [
  'samples lost: 900000',
  'left | right',
  '\\samples lost: 3',
  'BAD_ACQ_SKIP',
  'EDGE boundary: 900 samples left out',
  'a |',
  'C:\\cue|1',
];

test('scenario 36: markers that read like notes of eegate come through BDF and CSV as they were', async () => {
  const path = join(scratchFolder(), 'first.bdf');
  const markers = TEXTS.map((text, i) => ({ sample: 10 * i, text, durationSeconds: 0.2 }));
  const writer = await createWriter(path, { rateHz: 100, channels: [{ label: 'Cz', kind: 'eeg', unit: 'uV' }] }, {});
  writer.annotate({ markers });
  writer.write({ values: Float64Array.from({ length: 200 }, (_, i) => wave(i)), samples: 200, lostBefore: 0 });
  await writer.finish();
  const read = await readAll((await convert(path, 'second.csv')).path, { rateHz: 100 });
  expect([read.gaps, read.columns[0].length, read.markers]).toEqual([[], 200, markers]);
});

test('any markers and any gap share a cell', () => {
  const text = fc
    .array(fc.constantFrom('samples lost: 9', '|', ' ', '\\', 'a'), { minLength: 1, maxLength: 6 })
    .map((all) => all.join(''));
  const property = fc.property(fc.array(text, { minLength: 1, maxLength: 3 }), fc.nat(2), (texts, lost) => {
    const cells = formatAnnotations(
      texts.map((text) => ({ sample: 0, text })),
      lost,
    );
    expect(parseAnnotations(...cells)).toEqual({ notes: texts.map((text) => ({ text })), lost });
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('scenario 34: distinct labels stay distinct in a header, and those that fit stay as they are', () => {
  const label = fc.array(fc.constantFrom('_', '#1', '#2', 'é', 'e', '脳', 'fourteen chars'), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.property(
    fc.uniqueArray(
      label.map((all) => all.join('')),
      { maxLength: 12 },
    ),
    (labels) => {
      const stored = headerLabels(labels);
      expect(new Set(stored).size).toBe(labels.length);
      for (const [c, each] of stored.entries()) {
        expect(each).toMatch(/^[ -~]{1,16}$/);
        if (/^[ -~]{1,16}$/.test(labels[c])) expect(each).toBe(labels[c]);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});
