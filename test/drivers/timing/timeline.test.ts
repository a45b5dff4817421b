import { describe, expect, test } from 'vitest';
import { electrode } from '../../../drivers/channels.js';
import { Timeline } from '../../../drivers/timing/timeline.js';
import { Random } from '../../../runtime/util/random.js';
import { Capture, FakeClock } from '../support.js';

interface Script {
  seconds: number;
  rateHz?: number;
  clumpSeconds?: number;
  dropped?(n: number): boolean;
  /** When a read that is due at `seconds` really happens. Nothing ticks while the host is held up. */
  hostRuns?(seconds: number): number;
  /** When frame `n`, sampled at `seconds`, is sent. */
  sentAt?(seconds: number, n: number): number;
  beforeRead?(clock: FakeClock): void;
}

/** A device whose samples hold their own number, behind a bridge that delivers in clumps, in reads of 124 frames. */
function simulate({ seconds, rateHz = 250, clumpSeconds = 0.016, ...script }: Script) {
  const clock = new FakeClock();
  const capture = new Capture(1);
  const timeline = new Timeline(
    { info: { channels: [electrode('Cz')], rateHz: 250 }, counterModulus: 256 },
    clock,
    capture,
  );
  let nextTick = 0.1;
  let n = 0;
  for (let due = clumpSeconds; due < seconds; due += clumpSeconds) {
    for (; nextTick < due; nextTick = Math.max(nextTick, clock.now) + 0.1) timeline.tick();
    clock.now = Math.max(clock.now, script.hostRuns?.(due) ?? due);
    script.beforeRead?.(clock);
    for (let inRead = 0; (script.sentAt?.(n / rateHz, n) ?? n / rateHz) <= due; n++) {
      if (script.dropped?.(n)) continue;
      timeline.add(n % 256, Float64Array.of(n));
      if (++inRead % 124 === 0) timeline.arrived();
    }
    timeline.arrived();
  }
  expect(capture.samples.length).toBeGreaterThan(250);
  return { capture, counters: timeline.counters() };
}

const between = (from: number, count: number) => (n: number) => n >= from && n < from + count;
const stall = (from: number, length: number) => (t: number) => (t > from && t < from + length ? from + length : t);
const misplaced = ({ samples }: Capture) => samples.filter(({ index, values }) => index !== values[0]).length;

/** Half the spread of the stamps' error after 30 s: how far they stray, apart from a constant delay. */
function strayMs({ samples }: Capture, rateHz: number) {
  const errors = samples.slice(7500).map(({ unixSeconds, values }) => unixSeconds - 1.8e9 - values[0] / rateHz);
  return 500 * (errors.reduce((a, b) => Math.max(a, b)) - errors.reduce((a, b) => Math.min(a, b)));
}

function spacingsMs({ samples }: Capture) {
  const steps = samples.slice(1).map((s, i) => (s.unixSeconds - samples[i].unixSeconds) / (s.index - samples[i].index));
  return [1000 * steps.reduce((a, b) => Math.min(a, b)), 1000 * steps.reduce((a, b) => Math.max(a, b))];
}

describe('losses', () => {
  test.for([1, 10, 200, 255, 256, 258, 400, 512, 1000])('scenario 3: %i dropped frames are counted', (count) => {
    for (const clumpSeconds of [0.004, 0.016, 0.25]) {
      const { capture, counters } = simulate({ seconds: 12, clumpSeconds, dropped: between(1010, count) });
      expect(capture.gaps).toEqual([{ lost: count, estimate: count >= 256 }]);
      expect(misplaced(capture)).toBe(0);
      expect(counters).toMatchObject({ samplesLost: count, gaps: 1, gapsEstimated: count >= 256 ? 1 : 0 });
    }
  });

  test.for([0.6, 1.024, 2.048, 3.3, 10.24])('scenario 3: a host stall of %f s is not a gap', (length) => {
    const { capture } = simulate({ seconds: 18, hostRuns: stall(4, length) });
    expect(capture.gaps).toEqual([]);
    expect(capture.samples.length).toBeGreaterThan(4490);
    expect(spacingsMs(capture)).toEqual([expect.closeTo(4, 0), expect.closeTo(4, 0)]);
  });

  test('a backlog that drains at the pace of the line is not a gap', () => {
    const { capture } = simulate({ seconds: 12, sentAt: (t) => (t > 3 ? Math.max(t, 4.024 + 0.72 * (t - 3)) : t) });
    expect(capture.gaps).toEqual([]);
    expect(capture.notices).toEqual([]);
  });

  test('frames lost from a buffer that filled during a stall are placed behind the backlog', () => {
    const { capture } = simulate({ seconds: 12, hostRuns: stall(4, 3), dropped: between(1124, 626) });
    expect(capture.gaps).toEqual([{ lost: 626, estimate: true }]);
    expect(misplaced(capture)).toBe(0);
  });

  test.for([
    { rateHz: 2500 },
    { rateHz: 230 },
    { rateHz: 1000, clumpSeconds: 1.024 },
    { clumpSeconds: 1.024 },
    { clumpSeconds: 1.9 },
    { rateHz: 2500, sentAt: (t: number) => (t > 5 ? t + 1.024 : t) },
  ])('a sender like %o has no gaps, and its stamps rise', (script) => {
    const { capture } = simulate({ seconds: 20, ...script });
    expect(capture.gaps).toEqual([]);
    // Stamps that have run ahead at the wrong rate go at half their pace.
    expect(spacingsMs(capture)[0]).toBeGreaterThan(0.45 * (1000 / (script.rateHz ?? 250)));
  });

  test('a pause that no number of wraps explains is announced, and time catches up', () => {
    const { capture, counters } = simulate({ seconds: 10, sentAt: (t) => (t > 4 ? t + 1.5 : t) });
    expect(capture.gaps).toEqual([]);
    expect(capture.notices).toEqual([{ type: 'pause', message: expect.stringContaining('1.5 s') }]);
    expect(counters.pauses).toBe(1);
    expect(capture.samples[2000].unixSeconds - 1.8e9).toBeCloseTo(9.5, 1);
  });
});

test.for([0, 2 ** 31])('a 32-bit counter that starts again from %i is an outage, sized from the clock', (from) => {
  const clock = new FakeClock();
  const capture = new Capture(1);
  const info = { channels: [electrode('Cz')], rateHz: 250 };
  const timeline = new Timeline({ info, counterModulus: 2 ** 32 }, clock, capture);
  for (let n = 0; n < 1000; n++) {
    if ((n >= 500 && n < 600) || n === 800) continue;
    clock.now = n / 250;
    // The first run crosses the wrap.
    timeline.add(n < 500 ? (2 ** 32 - 100 + n) % 2 ** 32 : from + n - 600, Float64Array.of(n));
    timeline.arrived();
  }
  expect(capture.gaps).toEqual([
    { lost: 100, estimate: true },
    { lost: 1, estimate: false },
  ]);
  expect(misplaced(capture)).toBe(0);
});

describe('time', () => {
  test.for([0.016, 0.5])('scenario 8: clumps of %f s get evenly spaced stamps', (clumpSeconds) => {
    const { capture } = simulate({ seconds: 40, clumpSeconds, rateHz: 250.05 });
    expect(capture.gaps).toEqual([]);
    const [least, most] = spacingsMs(capture);
    expect(least).toBeGreaterThan(3.75);
    expect(most).toBeLessThan(4.25);
  });

  test.for([
    [250.3, 3600],
    [249.7, 300],
  ])(
    'scenario 22: at %f Hz for %i s, with clumps, delays and drops, stamps stay within 1 ms',
    async ([rateHz, seconds], { annotate }) => {
      const random = new Random(5);
      const { capture } = simulate({
        seconds,
        rateHz,
        dropped: (n) => n % 20_000 >= 19_700 || random.uniform() < 0.01,
        hostRuns: (t) => t + 0.001 * Math.abs(random.laplace()) + (random.uniform() < 0.002 ? 0.15 : 0),
      });
      expect(misplaced(capture)).toBe(0);
      await annotate(
        `stamps stray by ${strayMs(capture, rateHz).toFixed(3)} ms; the rate is ${capture.rateHz.toFixed(4)} Hz`,
      );
      expect(strayMs(capture, rateHz)).toBeLessThan(1);
      expect(capture.rateHz).toBeCloseTo(rateHz, 2);
    },
  );

  test('scenario 23: a step of the wall clock is announced, moves the stamps by as much, and changes nothing else', () => {
    const offset = (t: number) => (t > 8 ? 82_800 : t > 4 ? -3600 : 0);
    const steady = simulate({ seconds: 12 }).capture;
    const { capture, counters } = simulate({
      seconds: 12,
      beforeRead: (clock) => Object.assign(clock, { unixOffset: 1.8e9 + offset(clock.now) }),
    });
    expect(capture.notices.map(({ type, message }) => `${type}: ${message}`)).toEqual([
      expect.stringMatching(/^clock-step: .* back by 3600.000 s/),
      expect.stringMatching(/^clock-step: .* forward by 86400.000 s/),
    ]);
    expect(counters).toMatchObject({ clockSteps: 2, gaps: 0, samples: steady.samples.length });
    for (const index of [500, 1500, 2500]) {
      expect(capture.samples[index].unixSeconds - steady.samples[index].unixSeconds).toBeCloseTo(
        offset(index / 250),
        5,
      );
    }
  });
});
