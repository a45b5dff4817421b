import { expect, test } from 'vitest';
import { encodeFrame } from '../../runtime/mqtt/contract/frames.js';
import { Ledger } from '../../scripts/fleet/ledger.js';

function problemsAfter(frames: number[], samplesSent?: number): string[] {
  const ledger = new Ledger();
  for (const frame of frames) {
    const header = { flags: 0, runId: 1, frame, sample: 8 * frame, unixSeconds: 0, samples: 8 };
    ledger.hear('clean', encodeFrame('binary', header, { values: new Float32Array(8), width: 1, columns: [0] }));
  }
  ledger.hear('events', Buffer.from(JSON.stringify({ type: 'device', state: 'ended', sample: samplesSent })));
  return ledger.problems();
}

test('the ledger notices a frame lost at the start, in the middle or at the end', () => {
  expect(problemsAfter([0, 1, 2], 24)).toEqual([]);
  for (const frames of [
    [1, 2],
    [0, 2],
    [0, 1],
  ]) {
    expect(problemsAfter(frames, 24)).toContain('16 of 24 samples arrived');
  }
  expect(problemsAfter([0, 2, 1], 24)).toEqual([expect.stringContaining('out of order')]);
  expect(problemsAfter([0, 1, 2])).toEqual([expect.stringContaining('unknown')]);
});
