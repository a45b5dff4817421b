import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeFrame, encodeFrame, flagLoss } from '../../runtime/mqtt/contract/frames.js';
import { needPython } from '../support/requirements.js';

const header = { flags: 6, runId: 0xfedcba98, frame: 7, sample: 2 ** 40 + 3, unixSeconds: 1.7e9 + 0.25, samples: 2 };
const source = { values: Float64Array.of(1, 99, -2.5, 3, 99, NaN), width: 3, columns: [0, 2] };
const FORMATS = ['binary', 'json'] as const;

test("Python's struct reads the documented layout", (context) => {
  const code = `import struct
fields = struct.unpack("<2sBBHHIIQd4f", bytes(data))
result = [fields[0].decode(), *fields[1:-1]]`;
  const fields = needPython(context, 'struct')(code, [...encodeFrame('binary', header, source)]);
  expect(fields).toEqual(['EG', 1, 6, 2, 2, 0xfedcba98, 7, 2 ** 40 + 3, 1.7e9 + 0.25, 1, -2.5, 3]);
});

test.each(FORMATS)('a %s frame decodes to what was encoded, and can be flagged', (format) => {
  const expected = { ...header, channels: 2, values: Float32Array.of(1, -2.5, 3, NaN) };
  expect(decodeFrame(encodeFrame(format, header, source))).toEqual(expected);
  expect(decodeFrame(flagLoss(encodeFrame(format, header, source)))).toEqual({ ...expected, flags: 7 });
});

test.each(FORMATS)('a %s frame keeps one converter step on any offset', (format) => {
  const values = fc.float64Array({ min: -187_500, max: 187_500, noNaN: true, minLength: 2, maxLength: 2 });
  const property = fc.property(values, (pair) => {
    const frame = decodeFrame(encodeFrame(format, header, { values: pair, width: 1, columns: [0] }));
    return pair.every((value, i) => Math.abs(frame.values[i] - value) < 0.0223);
  });
  fc.assert(property, { seed: 1 });
});

test.each(FORMATS)('a %s frame that is cut anywhere is refused', (format) => {
  const bytes = encodeFrame(format, header, source);
  for (let length = 0; length < bytes.length; length++) expect(() => decodeFrame(bytes.subarray(0, length))).toThrow();
});

test('another version, or JSON that is no frame, is refused', () => {
  expect(() => decodeFrame(encodeFrame('binary', header, source).fill(2, 2, 3))).toThrow('version');
  expect(() => decodeFrame(Buffer.from('{"version":1,"samples":1,"channels":1,"values":[[1]]}'))).toThrow('incomplete');
});
