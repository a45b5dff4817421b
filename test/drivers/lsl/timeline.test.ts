import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StampedTimeline } from '../../../drivers/lsl/stampedTimeline.js';
import { WallClock } from '../../../drivers/timing/wallClock.js';
import { Random } from '../../../runtime/util/random.js';

const RATE_HZ = 250;
const START = 1000;

interface Sent {
  index: number;
  stamp: number;
  arrival: number;
}

/** Polls every 10 ms. A sample's value is its true index. */
function receive(sent: Sent[]) {
  let now = START;
  const clock = { monotonicSeconds: () => now, unixSeconds: () => now, after: () => () => {} };
  const got = { gaps: [], notices: [], samples: [] };
  let next = 0;
  const sink = {
    notice: (type) => got.notices.push(type),
    chunk({ values, samples, lostBefore }, { unixSeconds, rateHz, isBacklog }) {
      if (lostBefore > 0) got.gaps.push([values[0], lostBefore]);
      next += lostBefore;
      for (let t = 0; t < samples; t++) {
        got.samples.push({ index: next++, value: values[t], seconds: unixSeconds + t / rateHz, at: now, isBacklog });
      }
    },
  };
  const info = { channels: [{ label: 'Cz', kind: 'eeg', unit: 'uV' }], rateHz: RATE_HZ };
  const continuity = {
    totals: { samples: 0, samplesLost: 0, gaps: 0, samplesStale: 0 },
    wallClock: new WallClock(clock, sink),
  };
  const timeline = new StampedTimeline({ info, scales: Float64Array.of(1) }, continuity, clock, sink);
  timeline.correctionSeconds = 0;
  const { values, stamps } = timeline.incoming;
  for (let i = 0; i < sent.length; now += 0.01) {
    let count = 0;
    for (; count < stamps.length && sent[i]?.arrival <= now; i++)
      [values[count], stamps[count++]] = [sent[i].index, sent[i].stamp];
    if (count > 0) timeline.add(count);
  }
  timeline.flush();
  expect(got.samples.length).toBe(sent.length);
  expect(got.samples.every(({ value }, i) => value === sent[i].index)).toBe(true);
  return got;
}

/**
 * A device sends packets, which reach its program late by `delay`. The program stamps each sample with its own time
 * (`exact`), or with the packet's arrival (`burst`), or counts back from that as liblsl's push_chunk does (`chunk`).
 */
function source({
  stamping,
  packet = 1,
  seconds = 30,
  trueHz = RATE_HZ,
  delay = (_: number) => 0,
  isLost = (_: number) => false,
}) {
  const sent: Sent[] = [];
  let arrival = 0;
  for (let first = 0; first < seconds * trueHz; first += packet) {
    const last = first + packet - 1;
    arrival = Math.max(arrival, START + last / trueHz + delay(first / trueHz));
    for (let index = first; index <= last; index++) {
      const stamp = { exact: START + index / trueHz, burst: arrival, chunk: arrival - (last - index) / RATE_HZ }[
        stamping
      ];
      if (!isLost(index)) sent.push({ index, stamp, arrival });
    }
  }
  return sent;
}

const jitter = (seed: number, meanSeconds: number) => {
  const random = new Random(seed);
  return () => -meanSeconds * Math.log(1 - random.uniform());
};

test('with exact stamps, every loss is found at its place with its size, however the samples come', () => {
  const loss = fc.tuple(fc.integer({ min: 1, max: 400 }), fc.integer({ min: 300, max: 900 }));
  const property = fc.property(
    fc.array(loss, { maxLength: 4 }),
    fc.integer({ min: 1, max: 40 }),
    fc.nat(),
    (losses, packet, seed) => {
      let end = 500;
      const gaps = losses.map(([size, pause]) => {
        end += pause + size;
        return [end, size];
      });
      const isLost = (index: number) => gaps.some(([after, size]) => index < after && index >= after - size);
      const got = receive(source({ stamping: 'exact', packet, trueHz: 250.05, delay: jitter(seed, 0.01), isLost }));
      expect(got.gaps).toEqual(gaps);
      expect(
        Math.max(...got.samples.map(({ index, seconds }) => Math.abs(seconds - START - index / 250.05))),
      ).toBeLessThan(1e-4);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('losses that follow each other closely are told apart', () => {
  const isLost = (index: number) => index > 1000 && index < 3000 && index % 50 < 2;
  const got = receive(source({ stamping: 'exact', isLost }));
  expect(got.samples.filter(({ index, value }) => index !== value)).toEqual([]);
});

test('stamps that are bursty, late, or at a wrong rate invent no loss, and time runs forward', () => {
  const shape = fc.record({
    stamping: fc.constantFrom('burst', 'chunk'),
    packet: fc.constantFrom(1, 4, 12, 32, 125),
    trueHz: fc.constantFrom(247.5, 250, 252.5),
    meanSeconds: fc.constantFrom(0.0001, 0.002, 0.01),
    stallSeconds: fc.constantFrom(0, 0.3, 1.5, 8),
    catchUp: fc.constantFrom(2, Infinity),
    seed: fc.nat(),
  });
  const property = fc.property(shape, ({ meanSeconds, stallSeconds, catchUp, seed, ...rest }) => {
    const random = jitter(seed, meanSeconds);
    const delay = (seconds: number) =>
      random() + (seconds < 12 ? 0 : Math.max(0, stallSeconds - (seconds - 12) * (1 - 1 / catchUp)));
    const { gaps, samples, notices } = receive(source({ ...rest, delay }));
    expect([gaps, notices.filter((type) => type !== 'backlog')]).toEqual([[], []]);
    expect(samples.every(({ seconds }, i) => i === 0 || seconds > samples[i - 1].seconds)).toBe(true);
  });
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 150) });
});

test.each(['burst', 'chunk'])(
  'with %s stamps, lost packets are found to within two samples, and the rest is not held',
  (stamping) => {
    const isLost = (index: number) => (index >= 3000 && index < 3012) || (index >= 6000 && index < 6240);
    const sent = source({ stamping, packet: 12, delay: jitter(3, 0.003), isLost });
    const { gaps, samples } = receive(sent);
    expect(gaps.map(([after]) => after)).toEqual([3012, 6240]);
    expect(Math.max(Math.abs(gaps[0][1] - 12), Math.abs(gaps[1][1] - 240))).toBeLessThanOrEqual(2);
    expect(samples.filter(({ at }, i) => at - sent[i].arrival > 0.011).length / sent.length).toBeLessThan(0.06);
    const errors = samples.slice(500, 3000).map(({ value, seconds }) => Math.abs(seconds - START - value / RATE_HZ));
    expect(Math.max(...errors)).toBeLessThan(0.002);
  },
);

const altered = (change: (each: Sent) => Partial<Sent>, options = {}) =>
  receive(source({ stamping: 'exact', ...options }).map((each) => ({ ...each, ...change(each) })));

test.each([-0.1, 0.1, Number.NaN])('stamps that are off by %s s for a moment are no loss', (off) => {
  expect(altered(({ index, stamp }) => ({ stamp: stamp + (index >= 2000 && index < 2008 ? off : 0) })).gaps).toEqual(
    [],
  );
});

test.each([-3600, 3600])("a step of %s s in the sender's clock is no loss, and times stay right", (step) => {
  const { gaps, notices, samples } = altered(({ index, stamp }) => ({ stamp: stamp + (index >= 2000 ? step : 0) }));
  expect([gaps, notices]).toEqual([[], ['lsl-clock']]);
  expect(Math.max(...samples.map(({ index, seconds }) => Math.abs(seconds - START - index / RATE_HZ)))).toBeLessThan(
    0.015,
  );
});

test('a rate that is far from the stated one is reported, and is no loss', () => {
  const { gaps, notices } = receive(source({ stamping: 'exact', trueHz: 200 }));
  expect([gaps, notices]).toEqual([[], ['lsl-rate']]);
});

test('a backlog is not live, but a stream that stays behind becomes so again', () => {
  const stale = ({ samples }) => samples.filter(({ isBacklog }) => isBacklog).map(({ index }) => index / RATE_HZ);
  const drained = stale(
    altered(({ arrival }) => ({ arrival: arrival > START + 10 ? Math.max(arrival, START + 16) : arrival })),
  );
  expect([drained[0], drained.at(-1)].map(Math.round)).toEqual([10, 14]);
  const slipped = stale(altered(({ arrival }) => ({ arrival: arrival + (arrival > START + 10 ? 5 : 0) })));
  expect([slipped[0], slipped.at(-1)].map(Math.round)).toEqual([10, 11]);
});
