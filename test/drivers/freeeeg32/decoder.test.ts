import { expect, test } from 'vitest';
import { decode } from '../decoding.js';
import { hex, range } from '../support.js';

const FREE_EEG = { driver: 'freeeeg32' };

test.for([93, 94])('the reference vector, with %i zeros', (zeros) => {
  const values = [99.9868, -99.9868, 312_500, ...Array(29).fill(0)].map((uv) => expect.closeTo(uv, 4));
  expect(decode(FREE_EEG, hex(`A0 07 000A7C FFF584 7FFFFF ${'00'.repeat(zeros)} C0`)).out).toEqual([
    { counter: 7, values },
  ]);
});

test('the length is learnt also where the padding holds delimiters', () => {
  const frames = range(250, 270).map((n) =>
    Buffer.from([0xa0, n, ...Array(96).fill(0), 0xc0, 0xa0, 1, 2, 3, 0xc0, 0xc0, 0xc0]),
  );
  const { out } = decode(FREE_EEG, Buffer.concat(frames));
  expect(out.map(({ counter }) => counter)).toEqual(range(250, 270).map((n) => n % 256));
});
