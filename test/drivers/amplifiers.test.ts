/** What holds for every driver on a serial line, with its emulator. */
import { describe, expect, onTestFinished, test } from 'vitest';
import { createSource } from '../../drivers/registry.js';
import { until } from '../support/live.js';
import { amplifierOnPty } from '../support/pty.js';
import { driven, emulated, steps } from './bench.js';
import { WIRED } from './decoding.js';
import { Capture } from './support.js';

describe.for(WIRED)('%s', (driver) => {
  test('every channel crosses a pseudo-terminal, with no loss', async (context) => {
    const { recording, misfit } = steps({ driver });
    const { path } = await amplifierOnPty(context, { driver }, recording, { speed: 2 });
    const source = createSource({ driver, port: path });
    const capture = new Capture(source.info.channels.length);
    source.start(capture);
    onTestFinished(() => source.stop());
    await until(() => capture.samples.length > 300);
    expect(capture.gaps).toEqual([]);
    expect(misfit(capture)).toBeLessThan(1);
  });

  test('scenarios 2 and 3: faults on the line are counted, and every sample keeps its place', async () => {
    const { clock, source, capture, emulator, misfit } = await emulated({ driver });
    const framesPerSample = driver === 'cyton-daisy' ? 2 : 1;
    for (const [type, count] of [
      ['lost-bytes', 5],
      ['noise', 100],
      ['dropped-frames', 256],
      ['dropped-frames', 258],
    ] as const) {
      emulator.inject({ type, count });
      await clock.run(2);
    }
    const lost = capture.gaps.map(({ lost }) => lost);
    // A Daisy's loss may begin with the second half of a sample.
    for (const [i, frames] of [256, 258].entries()) {
      expect([0, framesPerSample - 1]).toContain(lost.slice(-2)[i] - frames / framesPerSample);
    }
    expect(lost[0]).toBe(1);
    expect(misfit(capture)).toBeLessThan(1);
    expect(source.counters()).toMatchObject({ stalls: 0, samplesLost: lost.reduce((sum, count) => sum + count) });
  });

  test('scenario 7: switched off it stalls in about 2 s, and switched on it streams within 5 s', async () => {
    const { clock, capture, emulator } = await emulated({ driver });
    emulator.inject({ type: 'board-off' });
    await clock.run(2.3);
    expect(capture.latest).toMatchObject({
      state: 'stalled',
      detail: expect.stringMatching(/switched on|board is off/),
    });
    const before = capture.samples.length;
    await clock.run(10);
    expect(capture.samples).toHaveLength(before);
    emulator.inject({ type: 'board-on' });
    await clock.run(5);
    expect(capture.latest.state).toBe('streaming');
    expect(capture.gaps).toEqual([{ lost: expect.any(Number), estimate: true }]);
    expect(capture.samples.at(-1)?.unixSeconds).toBeCloseTo(clock.unixSeconds(), 1);
  });

  test('scenario 22: with 16 ms clumps, a clock 0.12 % fast and dropped frames, stamps stay within 1 ms after 30 s', async () => {
    const { clock, source, capture, plugIn, start } = driven({ driver });
    const emulator = await plugIn({ driver }, undefined, 1.0012);
    start();
    for (let seconds = 0; seconds < 40; seconds += 4) {
      await clock.run(4);
      emulator.inject({ type: 'dropped-frames', count: 6 });
    }
    const trueHz = 1.0012 * source.info.rateHz;
    const errors = capture.samples
      .slice(30 * source.info.rateHz)
      .map(({ index, unixSeconds }) => unixSeconds - index / trueHz);
    expect(errors.length).toBeGreaterThan(8 * trueHz);
    expect(Math.max(...errors) - Math.min(...errors)).toBeLessThan(0.001);
    expect(capture.rateHz / trueHz).toBeCloseTo(1, 4);
  });
});

test.for([
  { driver: 'cyton', aux: 'marker' },
  { driver: 'cyton-daisy', aux: 'marker' },
  { driver: 'cognionics' },
  { driver: 'bridge' },
])('a marker from $driver lands on its sample, also just after a gap', async (options) => {
  const { clock, capture, emulator } = await emulated(options);
  emulator.inject({ type: 'dropped-frames', count: 20 });
  await clock.run(0.5);
  const expected = [];
  for (const value of [7, 7, 255]) {
    expected.push({ sample: (capture.samples.at(-1)?.index ?? 0) + 1, text: String(value) });
    emulator.inject({ type: 'marker', value });
    await clock.run(0.1);
  }
  expect(capture.markers).toEqual(expected);
});
