import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { command, MAX_REQUESTS_PER_SECOND, RequestServer } from '../../runtime/mqtt/contract/requests.js';
import type { ResponseMessage } from '../../runtime/mqtt/contract/topics.js';

function setUp() {
  const clock = { ms: 0 };
  const responses: ResponseMessage[] = [];
  const commands = {
    double: command({ n: z.number() }, ({ n }) => 2 * n),
    fail: command({}, () => Promise.reject(new Error('not now'))),
  };
  const server = new RequestServer(
    commands,
    (_, response) => responses.push(response),
    () => clock.ms,
  );
  const ask = (name: string, text: string, retained = false) => server.handle(name, Buffer.from(text), retained);
  return { clock, responses, server, ask };
}

test('a command is answered with the id of its caller', async () => {
  const { ask, responses } = setUp();
  await ask('double', '{"id": "a", "n": 2}');
  expect(responses).toEqual([{ id: 'a', status: 'ok', data: 4 }]);
});

test.each([
  ['double', '{"id": 0, "n": "2"}', 0, /^n: /],
  ['double', '{"id": 1, "n": 2, "path": "x"}', 1, /"path"/],
  ['fail', '{"id": 2}', 2, /not now/],
  ['constructor', '{"id": 3}', 3, /unknown command; the commands are double, fail/],
  ['double', '', undefined, /JSON object/],
  ['double', '[1]', undefined, /object/],
  ['double', '{"id": {}}', undefined, /^id: /],
  ['double', `{"n": 2}${' '.repeat(5000)}`, undefined, /at most 4096 bytes/],
])('refusal %# names its cause', async (name, text, id, error) => {
  const { ask, responses } = setUp();
  await ask(name, text);
  expect(responses).toEqual([{ id, status: 'error', error: expect.stringMatching(error) }]);
});

test('a retained request, or one whose name is no fit topic, is dropped', async () => {
  const { ask, responses, server } = setUp();
  await ask('double', '{"n": 2}', true);
  await ask('x'.repeat(100), '{}');
  expect([responses, server.counters.dropped]).toEqual([[], 2]);
});

test('a flood is cut off until the next second', async () => {
  const { ask, clock, responses, server } = setUp();
  for (let i = 0; i < 500; i++) await ask('double', '{"n": 2}');
  expect(server.counters).toEqual({ answered: MAX_REQUESTS_PER_SECOND, refused: 1, dropped: 449 });
  clock.ms += 1000;
  await ask('double', '{"n": 3}');
  expect(responses.at(-1)).toMatchObject({ data: 6 });
});

test('any payload gets exactly one response', async () => {
  const property = fc.asyncProperty(fc.oneof(fc.json(), fc.string({ unit: 'binary' })), async (text) => {
    const { ask, responses } = setUp();
    await ask('double', text);
    return responses.length === 1;
  });
  await fc.assert(property, { seed: 1 });
});
