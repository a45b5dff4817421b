import { expect, test } from 'vitest';
import { Pacer } from '../../runtime/mqtt/external/pacer.js';
import { Random } from '../../runtime/util/random.js';

/** By the time in seconds: the rate in kbit/s, and the round trip in seconds. */
type Path = (seconds: number) => [kbps: number, tripSeconds: number];

const [STEP_MS, BLOCK_MS, PING_MS, BLOCK_BYTES] = [2, 32, 250, 4096];
const WIDE = 50_000;

/** Offers 1 Mbit/s to a link with an endless buffer, for two minutes. A frame waits a second at most. */
function simulate(path: Path) {
  const pacer = new Pacer();
  const frames: { atMs: number; queuedMs?: number }[] = [];
  const [waiting, answersMs]: [typeof frames, number[]] = [[], []];
  let freeAtMs = 0;
  pacer.open(0, 1000 * path(0)[1]);
  for (let nowMs = 0; nowMs < 120_000; nowMs += STEP_MS) {
    const [kbps, tripSeconds] = path(nowMs / 1000);
    const ping = () => {
      pacer.pinged(nowMs);
      answersMs.push(Math.max(freeAtMs, nowMs) + 1000 * tripSeconds);
    };
    for (; answersMs[0] <= nowMs; answersMs.shift()) pacer.answered(nowMs);
    if (nowMs % PING_MS === 0) ping();
    if (nowMs % BLOCK_MS === 0) waiting.push(frames[frames.push({ atMs: nowMs }) - 1]);
    while (nowMs - waiting[0]?.atMs > 1000) waiting.shift();
    for (; waiting.length > 0 && pacer.hasRoom(nowMs); waiting.shift()) {
      freeAtMs = Math.max(freeAtMs, nowMs) + (8 * BLOCK_BYTES) / kbps;
      waiting[0].queuedMs = freeAtMs - nowMs;
      pacer.sent(BLOCK_BYTES, true);
      if (pacer.wantsPing) ping();
    }
  }
  return (fromSeconds: number, toSeconds = 118) => {
    const some = frames.filter(({ atMs }) => atMs >= 1000 * fromSeconds && atMs < 1000 * toSeconds);
    const queuedMs = some.flatMap(({ queuedMs }) => queuedMs ?? []);
    return {
      lostSeconds: ((some.length - queuedMs.length) * BLOCK_MS) / 1000,
      kbps: (8 * BLOCK_BYTES * queuedMs.length) / (some.length * BLOCK_MS),
      queueSeconds: Math.max(...queuedMs) / 1000,
    };
  };
}

/** A new round trip every 100 ms. */
function jitter(kbps: number, least: number, most: number, seed: number): Path {
  const random = new Random(seed);
  const trips = Array.from({ length: 1200 }, () => random.uniform(least, most));
  return (seconds) => [kbps, trips[Math.floor(10 * seconds)]];
}

test.for([0.001, 0.1, 1.05, 2.6, 3])('scenario 26: nothing is lost at a round trip of %d s', (trip) => {
  expect(simulate(() => [WIDE, trip])(0).lostSeconds).toBe(0);
  expect(simulate(() => [1200, trip])(0).lostSeconds).toBe(0);
});

test.for([
  [0.05, 0.6],
  [1, 1.6],
  [2, 3],
])('nothing is lost where the round trip varies from %d to %d s', ([least, most]) => {
  for (let seed = 1; seed <= 5; seed++) expect(simulate(jitter(WIDE, least, most, seed))(0).lostSeconds).toBe(0);
});

test('a path that becomes much slower costs a few seconds, once', () => {
  const during = simulate((seconds) => [WIDE, seconds < 20 ? 0.1 : 2.6]);
  expect(during(0).lostSeconds).toBeLessThan(5);
  expect(during(26).lostSeconds).toBe(0);
});

test('a path that grows slower by degrees is followed', () => {
  expect(simulate((seconds) => [WIDE, Math.min(3, 0.1 + seconds / 10)])(0).lostSeconds).toBeLessThan(2);
});

test('a narrow link whose round trip varies does not pass for a slow one', () => {
  for (let seed = 1; seed <= 5; seed++) expect(simulate(jitter(128, 0.2, 1, seed))(50).queueSeconds).toBeLessThan(3);
});

test.for([0.1, 2.6])('a stall of a second costs nothing at a round trip of %d s', (trip) => {
  expect(simulate((seconds) => [WIDE, trip + (seconds > 20 && seconds < 21 ? 21 - seconds : 0)])(0).lostSeconds).toBe(
    0,
  );
});

test.for([
  [64, 0.1],
  [128, 0.001],
  [128, 0.1],
  [128, 1.2],
  [128, 2.6],
  [900, 0.1],
])('scenario 27: %d kbit/s at a round trip of %d s is kept full, with a short queue', ([kbps, trip]) => {
  const settled = simulate(() => [kbps, trip])(50);
  expect(settled.kbps).toBeGreaterThan(0.75 * kbps);
  expect(settled.queueSeconds).toBeLessThan(1.2 + trip);
});

test('a link that narrows is followed down, and up again', () => {
  const during = simulate((seconds) => [seconds > 20 && seconds < 60 ? 128 : WIDE, 0.1]);
  expect(during(20, 30).queueSeconds).toBeLessThan(6);
  expect(during(30, 60).queueSeconds).toBeLessThan(1.2);
  expect(during(65).lostSeconds).toBe(0);
});
