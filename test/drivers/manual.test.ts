import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EmulatedSource } from '../../drivers/emulation/source.js';
import { scratchFolder } from '../support/cli.js';
import { ROOT } from '../support/requirements.js';
import { Capture, FakeClock, hex, range, recordingOf } from './support.js';

/** The driver in the manual, as if it had its folder. */
async function exampleDriver() {
  const manual = readFileSync(join(ROOT, 'docs', 'amplifiers.md'), 'utf8');
  const code = manual.split('```ts\n')[1].split('```')[0];
  const zod = createRequire(import.meta.url).resolve('zod');
  const path = join(scratchFolder(), 'index.ts');
  writeFileSync(path, code.replace(/'\.\.\/(\w+)\.js'/g, `'${ROOT}drivers/$1.ts'`).replace("'zod'", `'${zod}'`));
  return (await import(path)).openeeg.create({ driver: 'openeeg', uvPerCount: 1 });
}

test("the manual's example driver decodes the published frame, and streams from its emulator", async () => {
  const amplifier = await exampleDriver();
  const decoded: number[][] = [];
  const decoder = amplifier.createDecoder((counter, sample) =>
    decoded.push([counter, ...sample.map((uv) => uv + 512)]),
  );
  decoder.push(hex('A5 5A 02 39 0233 01EB 0222 01B3 0200 0200 0F'));
  expect(decoded).toEqual([[57, 563, 491, 546, 435, 512, 512]]);

  const clock = new FakeClock();
  const source = new EmulatedSource(
    amplifier,
    recordingOf((index) => index - 200, { rateHz: 256 }),
    { clock },
  );
  const capture = new Capture(6);
  source.start(capture);
  await clock.run(1);
  source.emulator.inject({ type: 'lost-bytes', count: 3 });
  await clock.run(1);
  await source.stop();
  expect(capture.gaps).toEqual([{ lost: 1, estimate: false }]);
  expect(capture.firstValues.slice(0, 200)).toEqual(range(-200, 0));
});
