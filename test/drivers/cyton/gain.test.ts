import { expect, test } from 'vitest';
import { driven, emulated, signalFor } from '../bench.js';

test('scenario 10: a gain is sent again after each reset, and the scale and the rail follow it', async () => {
  const options = { driver: 'cyton', gain: [24, 24, 8, 24, 24, 24, 24, 1] };
  const signal = signalFor(options, (t, c) => (c === 7 ? 3e6 : 100 * Math.cos(2 * Math.PI * 10 * t)));
  const { clock, source, capture, emulator, sent } = await emulated(options, signal);
  emulator.inject({ type: 'silence' });
  await clock.run(5);
  expect(Buffer.from(sent).toString()).toBe(Array(2).fill('sv/0>x3040110Xx8000110Xb').join('s'));
  for (const part of [capture.samples.slice(0, 200), capture.samples.slice(-200)]) {
    expect(Math.max(...part.map(({ values }) => values[2]))).toBeCloseTo(100, 1);
    expect(part[0].values[7]).toBeCloseTo(3e6, 0);
  }
  expect(source.info.channels.slice(1, 3).map(({ railUv }) => railUv)).toEqual([187_500, 562_500]);
  expect(capture.notices).toEqual([]);
});

test.for([
  { reply: '', state: 'connecting', said: /did not confirm a gain/ },
  { reply: 'Failure: too few chars$$$', state: 'stalled', said: /refused gain 8 for channel 1/ },
])('a gain that is answered with "$reply" does not pass unnoticed', async ({ reply, state, said }) => {
  const { clock, capture, device, start } = driven({ driver: 'cyton', gain: 8 });
  const data = ([first]: Uint8Array) =>
    void link.write(Buffer.from({ v: 'OpenBCI V3$$$', x: reply }[String.fromCharCode(first)] ?? ''));
  const link = await device.open({ data, lost() {} });
  start();
  await clock.run(2);
  expect(capture.latest.state).toBe(state);
  expect(JSON.stringify([capture.latest, capture.notices])).toMatch(said);
});
