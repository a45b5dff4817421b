import { expect, test } from 'vitest';
import type { LinkListener, Port } from '../../../drivers/links/link.js';
import { AmplifierSource } from '../../../drivers/supervisor/source.js';
import { Random } from '../../../runtime/util/random.js';
import { Capture, cyton, FakeClock, frames } from '../support.js';

const SETTLED_SECONDS = 10;
/** The widest margin, and the timer's rounding. */
const MOST_WAIT_MS = 4.01;

interface Script {
  seconds?: number;
  rateHz?: number;
  blockSamples?: number;
  holdsBytes?: number;
  /** When a frame that was sampled at `seconds` reaches the host. */
  arrival?(seconds: number): number;
  dropped?(n: number): boolean;
}

/** A Cyton whose samples hold their own number, on a line with a gate, read for a sink that works in blocks. */
async function simulate({ seconds = 20, rateHz = 250, blockSamples = 8, holdsBytes = 2048, ...script }: Script) {
  const clock = new FakeClock();
  const arrivals: number[] = [];
  const [wakes, waitsMs] = [new Set<number>(), [] as number[]];
  let [waiting, isShut, mostBytes] = [[] as Buffer[], false, 0];
  let listener: LinkListener;
  function deliver() {
    if (isShut || waiting.length === 0) return;
    const bytes = Buffer.concat(waiting);
    waiting = [];
    mostBytes = Math.max(mostBytes, bytes.length);
    if (clock.now > SETTLED_SECONDS) wakes.add(clock.now);
    listener.data(bytes);
  }
  const arrivalOf = (n: number) => script.arrival?.(n / rateHz) ?? n / rateHz;
  function arrive() {
    for (let n = arrivals.length; arrivalOf(n) <= clock.now; n++) {
      arrivals.push(clock.now);
      if (!script.dropped?.(n)) waiting.push(frames(n, n + 1));
    }
    deliver();
    clock.timers.add({ at: arrivalOf(arrivals.length), callback: arrive });
  }
  const gate = {
    holdsBytes,
    shut() {
      isShut = true;
    },
    open() {
      isShut = false;
      deliver();
    },
  };
  const port: Port = {
    name: 'a line',
    kind: 'serial',
    async open(given) {
      listener = given;
      clock.after(0, arrive);
      return { gate, write: async () => {}, close: async () => {} };
    },
  };
  // Node's timers count whole milliseconds.
  const after = (delay: number, callback: () => void) =>
    clock.after(Math.ceil(1000 * delay) / 1000, () => {
      if (clock.now > SETTLED_SECONDS) wakes.add(clock.now);
      callback();
    });
  const source = new AmplifierSource({ ...cyton, handshake: undefined }, port, { ...clock, after });
  const capture = new Capture(source.info.channels.length);
  let inBlock = 0;
  source.start({
    ...capture,
    chunk(chunk, timing) {
      capture.chunk(chunk, timing);
      inBlock = (chunk.lostBefore > 0 ? 0 : inBlock) + chunk.samples;
      if (inBlock < blockSamples) return;
      inBlock %= blockSamples;
      const { index } = capture.samples[capture.samples.length - 1 - inBlock];
      if (clock.now > SETTLED_SECONDS) waitsMs.push(1000 * (clock.now - arrivals[index]));
    },
    samplesWanted: () => blockSamples - inBlock,
  });
  await clock.run(seconds);
  await source.stop();
  expect(capture.samples.filter(({ index, values }) => index !== Math.round(values[0]))).toEqual([]);
  // The stop takes what was waiting.
  expect(capture.samples).toHaveLength(arrivals.filter((_, n) => !script.dropped?.(n)).length);
  return { capture, mostBytes, waitsMs, wakesPerSecond: wakes.size / (seconds - SETTLED_SECONDS) };
}

/** Delays by up to a millisecond, the same each time that it is asked. */
const jittered = (seconds: number) => seconds + 0.001 * new Random(Math.round(1e6 * seconds) + 1).uniform();

test('a steady amplifier wakes the host little more than once a block, and no block waits long', async () => {
  const { wakesPerSecond, waitsMs, capture } = await simulate({ arrival: jittered });
  expect(wakesPerSecond).toBeLessThan(40);
  expect(Math.max(...waitsMs)).toBeLessThan(MOST_WAIT_MS);
  expect(capture.notices).toEqual([]);
});

test.for([250.3, 249.7])('at %f Hz, with jitter and drops, the stamps stay within 1 ms', async (rateHz) => {
  const dropped = (n: number) => n % 97 === 50;
  const { capture, wakesPerSecond } = await simulate({ seconds: 90, rateHz, arrival: jittered, dropped });
  const errorsMs = capture.samples
    .slice(7500)
    .map(({ index, unixSeconds }) => 1000 * (unixSeconds - 1.8e9 - index / rateHz));
  expect(Math.max(...errorsMs.map(Math.abs))).toBeLessThan(1);
  expect(capture.gaps.every(({ lost, estimate }) => lost === 1 && !estimate)).toBe(true);
  expect(wakesPerSecond).toBeLessThan(45);
});

test.for([0.002, 0.008, 0.016, 0.05, 0.25])(
  'clumps of %f s cost no more wake-ups than there are clumps',
  async (clump) => {
    const arrival = (seconds: number) => Math.ceil(seconds / clump) * clump;
    const { wakesPerSecond, waitsMs } = await simulate({ rateHz: 250.05, arrival });
    // The watchdog ticks ten times a second.
    expect(wakesPerSecond).toBeLessThan(Math.min(70, 1 / clump + 11));
    expect(Math.max(...waitsMs)).toBeLessThan(MOST_WAIT_MS);
  },
);

test.for([0.02, -0.02])('the reads fall into step again after the delay changes by %f s', async (step) => {
  const arrival = (seconds: number) => seconds + 0.03 + (seconds > 7 ? step : 0);
  const { wakesPerSecond, waitsMs } = await simulate({ arrival });
  expect(wakesPerSecond).toBeLessThan(40);
  expect(Math.max(...waitsMs)).toBeLessThan(MOST_WAIT_MS);
});

test('no more is left on the line than it can hold', async () => {
  const { mostBytes, wakesPerSecond } = await simulate({ blockSamples: 32, holdsBytes: 200 });
  expect(mostBytes).toBeLessThan(200 + 2 * 33);
  expect(wakesPerSecond).toBeLessThan(60);
});

test('a sender that keeps no known rate is read as it sends', async () => {
  const { waitsMs } = await simulate({ seconds: 12, rateHz: 600 });
  expect(Math.max(...waitsMs)).toBe(0);
});

test('a silence that hides a wrap of the counter is still sized', async () => {
  const { capture } = await simulate({ dropped: (n) => n >= 3003 && n < 3003 + 300 });
  expect(capture.gaps).toEqual([{ lost: 300, estimate: true }]);
});
