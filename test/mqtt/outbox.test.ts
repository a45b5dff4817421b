import { expect, test } from 'vitest';
import { MAX_LIVE_BYTES, MAX_RELIABLE_BYTES, Outbox, type Outgoing } from '../../runtime/mqtt/outbox.js';

function message(topic: string, delivery: Outgoing['delivery'], text: string, queuedMs = 0): Outgoing {
  return { topic, delivery, payload: Buffer.from(text), queuedMs };
}

function drain(outbox: Outbox, nowMs = 0, mayAwaitAck = true): string[] {
  const next = outbox.take(nowMs, { mayAwaitAck, hasRoom: () => true });
  return next ? [String(next.payload).trim(), ...drain(outbox, nowMs, mayAwaitAck)] : [];
}

test('scenario 15: ten minutes with no broker keep only the last second, and mark the first frame after the loss', () => {
  const outbox = new Outbox();
  const afterDrop = (payload: Buffer) => Buffer.from(`${payload}!`);
  for (let i = 0; i < 1200; i++) outbox.add({ ...message('a/clean', 'live', `${i}`, 500 * i), afterDrop });
  expect(drain(outbox, 600_000)).toEqual(['1198!', '1199']);
  expect(outbox.dropped.get('a/clean')).toBe(1198);
});

test.each([
  ['live', MAX_LIVE_BYTES],
  ['reliable', MAX_RELIABLE_BYTES],
] as const)('the %s queue drops its oldest at its size', (delivery, limit) => {
  const outbox = new Outbox();
  for (let i = 0; i < 10; i++) outbox.add(message(`response/${i}`, delivery, `${i}`.padEnd(limit / 4)));
  expect(outbox.bytes).toBe(limit);
  expect(drain(outbox)).toEqual(['6', '7', '8', '9']);
  expect([...outbox.dropped]).toEqual([['response', 6]]);
});

test('state goes first and only its latest value, but does not hold up frames when acknowledgements lag', () => {
  const outbox = new Outbox();
  outbox.add(message('a/clean', 'live', 'frame 1'));
  outbox.add(message('a/events', 'reliable', 'event'));
  outbox.add(message('a/meta', 'retained', 'old'));
  outbox.add(message('a/meta', 'retained', 'new'));
  expect(drain(outbox, 0, false)).toEqual(['frame 1']);
  outbox.add(message('a/clean', 'live', 'frame 2'));
  expect(drain(outbox)).toEqual(['new', 'event', 'frame 2']);
});

test('after a broken connection the state is sent again, and unacknowledged events in their order', () => {
  const outbox = new Outbox();
  outbox.add(message('a/meta', 'retained', 'meta'));
  drain(outbox);
  outbox.add(message('a/events', 'reliable', '3'));
  outbox.putBack(['1', '2'].map((text) => message('a/events', 'reliable', text)));
  expect(drain(outbox)).toEqual(['meta', '1', '2', '3']);
});

test('the most needed goes first, and what is small and urgent needs no room', () => {
  const outbox = new Outbox();
  outbox.add(message('eegate-files/g/reply/1', 'spare', 'recording'));
  for (const kind of ['raw', 'clean', 'features']) outbox.add(message(`a/${kind}`, 'live', kind));
  outbox.add(message('a/model', 'retained', 'model'));
  outbox.add(message('health', 'live', 'health'));
  outbox.add(message('a/events', 'reliable', 'event'));
  outbox.add(message('status', 'retained', 'status'));
  const withNoRoom = [1, 2, 3, 4].map(() => outbox.take(0, { mayAwaitAck: true, hasRoom: () => false })?.topic);
  expect(withNoRoom).toEqual(['status', 'a/events', 'health', undefined]);
  expect(drain(outbox)).toEqual(['model', 'features', 'clean', 'raw', 'recording']);
});

test('a model gets a tenth of a narrow link, and components never come ahead of it', () => {
  const outbox = new Outbox();
  const take = (nowMs: number) =>
    outbox.take(nowMs, { mayAwaitAck: true, hasRoom: () => true, limitBytesPerMs: 10 })?.topic;
  const model = message('a/model', 'retained', ' '.repeat(1000));
  outbox.add(model);
  expect(take(0)).toBe('a/model');
  outbox.add(model);
  for (const kind of ['components', 'clean']) outbox.add(message(`a/${kind}`, 'live', kind, 900));
  expect([take(999), take(999), take(1000), take(1000)]).toEqual(['a/clean', undefined, 'a/model', 'a/components']);
});
