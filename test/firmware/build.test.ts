import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { need } from '../support/requirements.js';
import { BUILD, expectFlawless, make, needArduino, play } from './support.js';

const UNO_FLASH_BYTES = 32_256;
/** The Arduino IDE warns above this, since the stack needs the rest. */
const UNO_STATIC_RAM_BYTES = 1536;

test('the core calls nothing but the board, memcpy and memset', (context) => {
  expect(make(context, 'freestanding')).toBe('');
});

test('the rules, the unit tests and the fuzz pass under the sanitizers', (context) => {
  expect(make(context, 'sanitize')).toMatch(
    /rules: each of 17 can fail\nunit: \d+ tests hold\nfuzz: .* every result seen/,
  );

  const broken = spawnSync(join(BUILD, 'sanitized', 'rules'), ['enforce'], { encoding: 'utf8' });
  expect([broken.status, broken.stderr]).toEqual([3, expect.stringMatching(/rule broken .* wait for 2\^18 tCLK/)]);

  const args = '--chips 4 --baud 115200 --speed 0 --seconds 4 --fault reset@0.5:3 --marker 0.2 --off-p 32';
  const run = play(join(BUILD, 'sanitized', 'bridge-host'), args, [{ type: 'start' }]);
  expect(run.last('status')).toMatchObject({ state: 'streaming', faults: 1, markers: 1 });
});

test.for([
  { chips: 1, rateHz: 500, prelude: '' },
  { chips: 4, rateHz: 250, prelude: '' },
  // Scenario 41.
  { chips: 1, rateHz: 500, prelude: 'test/blocking_serial.h' },
])(
  'the sketch fits an Uno, and streams from $chips chips at $rateHz Hz on a simulated one $prelude',
  ({ chips, rateHz, prelude }, context) => {
    needArduino(context);
    const sizes =
      /(\d+)\s+(\d+)\s+(\d+).*\s(\S+\.elf)/.exec(make(context, 'arduino', `CHIPS=${chips}`, `PRELUDE=${prelude}`)) ??
      [];
    const [text, data, bss] = sizes.slice(1, 4).map(Number);
    expect(text + data).toBeLessThan(UNO_FLASH_BYTES);
    expect(data + bss).toBeLessThan(UNO_STATIC_RAM_BYTES);

    need(context, existsSync('/usr/include/simavr'), 'the package libsimavr-dev');
    make(context, 'uno');
    const run = play(join(BUILD, 'uno'), `${sizes[4]} ${chips} 1.9`, [{ type: 'set-rate', rateHz }, { type: 'start' }]);
    expect(run.last('description')).toMatchObject({ rateHz, maxRateHz: rateHz, channels: { length: 8 * chips } });
    expectFlawless(run, rateHz / 2);
  },
);
