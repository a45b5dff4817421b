import { expect, test } from 'vitest';
import { createSource } from '../../../drivers/registry.js';
import type { SourceOptions } from '../../../drivers/source.js';
import { Capture, FakeClock, ramp, range, recordingOf } from '../support.js';

function replay(options: Partial<SourceOptions>) {
  const clock = new FakeClock();
  const source = createSource({ driver: 'replay', clock, ...options });
  const capture = new Capture(source.info.channels.length, clock);
  source.start(capture);
  return { clock, source, capture };
}

test.for([1, 4])(
  'at speed %i, samples come when they are due, gaps are kept, and the end is reported',
  async (speed) => {
    const runs = [
      [0, 500],
      [250, 250],
    ];
    const { clock, source, capture } = replay({ recording: ramp({ runs }), speed });
    await clock.run(2.9 / speed);
    expect(capture.firstValues).toEqual(range(0, 500));
    await clock.run(2);
    expect(capture.firstValues.slice(500)).toEqual(range(750, 1000));
    expect(capture.samples[500].unixSeconds).toBeCloseTo(1.8e9 + 3 / speed, 5);
    expect(capture.latest).toMatchObject({ state: 'ended', at: expect.closeTo(4 / speed, 1) });
    expect(source.counters()).toEqual({ samples: 750, samplesLost: 250, gaps: 1 });
  },
);

test('a loop starts again without a gap, until it is stopped', async () => {
  const { clock, source, capture } = replay({ recording: ramp({ runs: [[0, 100]] }), loop: true });
  await clock.run(1.1);
  await source.stop();
  expect(capture.firstValues.slice(0, 250)).toEqual(range(0, 250).map((n) => n % 100));
  expect([capture.gaps, capture.stateNames, clock.timers.size]).toEqual([[], ['streaming'], 0]);
});

test("a recording's markers come with their samples, also in a gap and in later passes", async () => {
  const values = new Float64Array(8 * 100);
  async function* chunks() {
    yield { values, samples: 100, lostBefore: 0, markers: [{ sample: 90, text: 'left', durationSeconds: 4 }] };
    yield { values, samples: 100, lostBefore: 50, markers: [{ sample: 120, text: 'right' }] };
  }
  const { clock, source, capture } = replay({ recording: { info: ramp().info, chunks }, loop: true });
  await clock.run(0.3);
  expect(capture.markers).toEqual([]);
  await clock.run(1.7);
  await source.stop();
  expect(capture.markers).toEqual([
    { sample: 90, text: 'left', durationSeconds: 4 },
    { sample: 120, text: 'right' },
    { sample: 340, text: 'left', durationSeconds: 4 },
    { sample: 370, text: 'right' },
  ]);
});

test('a loop over nothing ends', async () => {
  const { clock, capture } = replay({ recording: ramp({ runs: [] }), loop: true });
  await clock.run(0.1);
  expect(capture.latest.state).toBe('ended');
});

test('a read error ends the replay after all that came before it', async () => {
  const recording = recordingOf((index) => {
    if (index === 200) throw new Error('bad row');
    return index;
  });
  const { clock, capture } = replay({ recording });
  await clock.run(2);
  expect(capture.samples).toHaveLength(200);
  expect(capture.notices).toEqual([{ type: 'replay-failed', message: expect.stringContaining('bad row') }]);
  expect(capture.latest.state).toBe('ended');
});

test('the synthetic driver streams the labels that it is given', async () => {
  const { clock, capture } = replay({ driver: 'synthetic', channels: ['Fz', 'Cz', 'Pz'] });
  await clock.run(2);
  expect(capture.samples.length).toBeCloseTo(500, -1);
  expect(capture.samples[0].values).toHaveLength(3);
});
