import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { amplifierOnPty } from '../../support/pty.js';
import { ROOT } from '../../support/requirements.js';
import { emulated, steps } from '../bench.js';
import { decode, unicornFrame } from '../decoding.js';
import { hex } from '../support.js';

const UNICORN = { driver: 'unicorn' };
const VECTOR =
  'C0 00 0F 009FAF 009FD4 00A040 009F43 009F9A 009FE3 009F85 009FBB 2EF6 E902 8DF2 F3FF EFFF 2300 B0000000 0D 0A';

test("the vendor's vector, after the answer to the start command", () => {
  const { out, decoder } = decode(UNICORN, hex(`000000 ${VECTOR}`), [2]);
  const microvolts = [3654.87, 3658.18, 3667.83, 3645.21, 3652.99, 3659.52, 3651.11, 3655.94];
  const motion = [-0.614, 0.182, -0.841, -0.396, -0.518, 1.067];
  const values = [...microvolts.map((uv) => expect.closeTo(uv, 2)), ...motion.map((value) => expect.closeTo(value, 3))];
  expect(out).toEqual([{ counter: 176, values }]);
  expect([decoder.readings?.(), decoder.bytesSkipped]).toEqual([{ batteryPercent: 100 }, 0]);
});

test('negative values are signed, and the battery is the low four bits', () => {
  expect(decode(UNICORN, hex(VECTOR.replace('009FAF', 'FF6051'))).out[0].values[0]).toBeCloseTo(-3654.87, 2);
  const { out, decoder } = decode(UNICORN, unicornFrame(2 ** 32 - 1, Array(8).fill(0), 0xf3));
  expect([out[0].counter, decoder.readings?.()]).toEqual([2 ** 32 - 1, { batteryPercent: 20 }]);
});

test('it is stopped before it is started, and again at the end', async () => {
  const { source, capture, sent } = await emulated(UNICORN);
  await source.stop();
  expect(Buffer.from(sent)).toEqual(hex('635CC5 617C87 635CC5'));
  expect(capture.allReadings).toEqual([{ batteryPercent: 100 }]);
  expect(source.counters().bytesSkipped).toBe(0);
});

/** `EEGATE_TEST_NODE` is the command for another Node, such as one for arm64 under qemu. */
test('scenario 11: it streams with no native code but the serial binding', async (context) => {
  const { path } = await amplifierOnPty(context, UNICORN, steps(UNICORN).recording);
  const [program, ...args] = process.env.EEGATE_TEST_NODE?.split(' ') ?? [process.execPath];
  const run = promisify(execFile)(program, [...args, join(ROOT, 'test/drivers/unicorn/probe.mjs'), path]);
  const { samples, libraries } = JSON.parse((await run).stdout);
  expect(samples).toBeGreaterThanOrEqual(100);
  expect(libraries).toEqual([expect.stringContaining('@serialport/bindings-cpp')]);
});
