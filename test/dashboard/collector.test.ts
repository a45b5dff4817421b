import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { Collector } from '../../runtime/dashboard/report/collector.js';
import { NO_POINT } from '../../runtime/dashboard/report/data.js';
import { Excerpts } from '../../runtime/dashboard/report/excerpts.js';
import { Removals } from '../../runtime/dashboard/report/removals.js';
import { MAX_BINS } from '../../runtime/dashboard/report/timeline.js';
import { FLAG_REMOVING } from '../../runtime/types/messages.js';

test('twelve hours give a report of bounded size, with exact totals and the one artifact in it', () => {
  const collector = new Collector({ rateHz: 50, channels: [{ label: 'Cz', kind: 'eeg', unit: 'uV' }] }, loadSettings());
  const [quiet, burst] = [0, 100].map((sizeUv) => new Float64Array(25).map((_, t) => sizeUv * Math.sin(t)));
  for (let sample = 0; sample < 12 * 3600 * 50; sample += 25) {
    const hour = sample / 50 / 3600;
    if (hour >= 2 && hour < 3) continue;
    collector.marker({ sample, text: 'cue' });
    collector.event({ type: 'any', sample, message: 'again' });
    collector.block({
      sample,
      samples: 25,
      flags: 0,
      raw: sample === 1_234_500 ? burst : quiet,
      clean: quiet,
      componentCount: 0,
    });
    collector.quality({ channels: [{ state: hour >= 11 ? 'flat' : 'good' }] });
  }
  const findings = collector.finish();
  const { rows, excerpts, events, eventsLeftOut } = findings;
  expect(JSON.stringify(findings).length).toBeLessThan(100_000);
  expect(Object.fromEntries(rows.map(({ key, total }) => [key, total]))).toEqual({
    marker: 79_200,
    gap: 3600,
    'all-bad': 3600,
  });
  expect(rows[0].amounts.length).toBeLessThanOrEqual(MAX_BINS);
  expect(events.length + eventsLeftOut).toBe(79_200);
  const starts = excerpts.map(({ startSeconds }) => startSeconds);
  expect([findings.isWhole, starts.length > 20, starts.length <= 48, starts.at(-1) > 11 * 3600]).toEqual([
    false,
    true,
    true,
    true,
  ]);
  expect(starts).toContain(24_690);
});

test('excerpts hold every sample of a short recording, also from blocks that cross their edges before a gap', () => {
  const excerpts = new Excerpts(1, 100);
  const truth = new Array(5000).fill(NaN);
  for (const sample of [0, 995, 1500, 1996, 4200, 4995]) {
    const values = Array.from({ length: Math.min(9, 5000 - sample) }, (_, t) => 10 + t);
    excerpts.add({ sample, samples: values.length, flags: FLAG_REMOVING }, values, values);
    truth.splice(sample, values.length, ...values);
  }
  const kept = excerpts.finish();
  const shown = new Array(5000).fill(NaN);
  for (const { startSeconds, points, packed, stepsUv } of kept) {
    const bytes = gunzipSync(Buffer.from(packed, 'base64'));
    for (let i = 0; i < points; i++) {
      if (bytes.readInt16LE(2 * i) !== NO_POINT)
        shown[100 * startSeconds + i] = Math.round(stepsUv[0] * bytes.readInt16LE(2 * i));
    }
  }
  expect(shown).toEqual(truth);
  expect(kept.at(-1).gaps[0]).toEqual({ fromSeconds: 20.05, toSeconds: 42 });
});

test('a removal has the label of the map that fits it, whatever a repaired channel does', () => {
  const model = {
    components: [{ label: 'blink' }, { label: 'muscle' }, { label: 'brain' }],
    mixing: [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
      [1, 0, 0],
    ],
  };
  const labelOf = (...difference: number[]) => {
    const removals = new Removals(4, 100, false);
    removals.add(Float32Array.from(difference), new Float32Array(4), 1);
    return removals.take(
      model,
      [false, false, false, true].map((repaired) => ({ repaired })),
    );
  };
  expect([labelOf(50, 5, 0, 0), labelOf(5, 50, 0, 900), labelOf(0, 0, 50, 0), labelOf(0, 0, 0, 900)]).toEqual([
    'blink',
    'muscle',
    'other',
    undefined,
  ]);
});

test('a long recording keeps the traces of a review mark, though more was taken out elsewhere', () => {
  const excerpts = new Excerpts(1, 50);
  const [quiet, blink] = [0, 100].map((sizeUv) => new Array(50).fill(sizeUv));
  for (let second = 0; second < 7200; second++) {
    excerpts.add(
      { sample: 50 * second, samples: 50, flags: 0 },
      second >= 3000 && second < 3040 ? quiet : blink,
      quiet,
    );
    if (second === 3041) excerpts.addReview({ fromSeconds: 3009, toSeconds: 3039 }, 200);
  }
  expect(excerpts.finish().filter(({ reviews }) => reviews.length > 0)).toMatchObject([
    { startSeconds: 3010, reviews: [{ fromSeconds: 3009, toSeconds: 3039 }] },
  ]);
});

test('channels that change together are one event, under their short names and in order', () => {
  const collector = new Collector(
    { rateHz: 100, channels: [{ label: 'Cz', kind: 'eeg', unit: 'uV' }] },
    loadSettings(),
  );
  const change = (sample: number, channel: string, state: string) =>
    collector.event({ type: 'channel', sample, message: `${channel} is ${state}`, channel, state });
  change(0, 'C5..', 'flat');
  change(10, 'Fp1.', 'noisy');
  change(20, 'C3..', 'flat');
  change(30, 'C5..', 'good');
  change(40, 'C5..', 'flat');
  for (let c = 0; c < 64; c++) change(1000 + c, `E${c}`, 'flat');
  expect(collector.finish().events.map(({ message }) => message)).toEqual([
    'C5, C3 are flat',
    'Fp1 is noisy',
    'C5 is good',
    'C5 is flat',
    '64 channels are flat',
  ]);
});
