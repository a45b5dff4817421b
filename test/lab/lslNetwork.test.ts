import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { until } from '../support/live.js';
import { labHost } from './support.js';

async function twoHosts(context) {
  const pi = await labHost(context, { defaults: true });
  const laptop = await labHost(context, { defaults: true, beside: pi.net });
  pi.net.wire(laptop.net);
  return { pi, laptop };
}

const CAP = `
cap = outlet("cap", ["C3", "C4"], 100)
cap.wait_for_consumers(60)
for t, stamp in paced(12000, 100): cap.push_sample([t % 10, t % 7], stamp)`;

test("across a cable, streams are found both ways with liblsl's default settings", async (context) => {
  const { pi, laptop } = await twoHosts(context);
  const gateway = await pi.gateway({
    'streams.main': { driver: 'lsl', port: 'cap', unit: '2uV' },
    'lsl.publish': ['clean', 'raw'],
  });
  laptop.python(CAP);
  const reader = laptop.python(`
raw = inlet("type='RawEEG'")
say(rows=[raw.pull_sample(60)[0] for _ in range(50)])
say(name=tree(inlet("type='EEG' and name!='cap'"))["name"])`);
  const rows = await reader.said('rows');
  expect(rows.map(([value]) => value)).toEqual(rows.map((_, t) => (rows[0][0] + 2 * t) % 20));
  expect(await reader.said('name')).toEqual(['eegate-g-main-clean']);
  expect(await gateway.stop()).toBe(0);
});

test('a source that loses power, and so closes nothing, is found again', async (context) => {
  const { pi, laptop } = await twoHosts(context);
  const gateway = await pi.gateway({ 'streams.main': { driver: 'lsl', port: 'cap', markers: 'cues' } });
  const program = `
cues = marker_outlet()
cap = outlet("cap", ["C3", "C4"], 100)
for t, stamp in paced(12000, 100):
    cap.push_sample([t % 10, t % 7], stamp)
    if t % 50 == 0: cues.push_sample([data])`;
  const first = laptop.python(program, 'before');
  await until(() => gateway.events('marker').length > 0);
  // Nothing more leaves the old host: it is unplugged, and a new one takes its place.
  pi.net.run('ip', 'link', 'delete', 'eth0');
  first.child.kill('SIGKILL');
  const rebooted = await labHost(context, { defaults: true, beside: pi.net });
  pi.net.wire(rebooted.net);
  await until(() => gateway.device().state !== 'streaming');
  rebooted.python(program, 'after');
  await until(() => gateway.events('gap').length === 1 && gateway.device().state === 'streaming');
  await until(() => gateway.events('marker').some(({ value }) => value === 'after'));
});

test('while the network is down, the samples wait, and none is lost', async (context) => {
  const { pi, laptop } = await twoHosts(context);
  const gateway = await pi.gateway({ 'streams.main': { driver: 'lsl', port: 'cap' } });
  laptop.python(CAP);
  await until(() => gateway.device()?.state === 'streaming');
  pi.net.run('ip', 'link', 'set', 'eth0', 'down');
  await until(() => gateway.device().detail.includes('out of reach'));
  const last = gateway.seen.frames('main/clean').at(-1)?.sample ?? 0;
  pi.net.run('ip', 'link', 'set', 'eth0', 'up');
  await until(() => gateway.seen.frames('main/clean').at(-1)?.sample > last + 200);
  expect([gateway.device().state, gateway.events('gap')]).toEqual(['streaming', []]);
});

test('a stalled inlet holds up nothing, not even the stop', async (context) => {
  const host = await labHost(context);
  const labels = Array.from({ length: 64 }, (_, c) => `E${c}`);
  const gateway = await host.gateway({
    'streams.main': { driver: 'lsl', port: 'cap', markers: 'never there' },
    'lsl.publish': ['clean', 'raw', 'components', 'features', 'markers'],
    'cleaning.enabled': false,
    'features.bandPower.enabled': false,
  });
  // Small buffers, so that the stalled reader's are soon full.
  host.net.run('sh', '-c', 'for way in r w; do echo 4096 8192 16384 > /proc/sys/net/ipv4/tcp_"$way"mem; done');
  host.python(
    `
cap = outlet("cap", data, 500)
for t, stamp in paced(60000, 500): cap.push_sample([t] * 64, stamp)`,
    labels,
  );
  const stalled = host.python(
    `kept = [inlet(f"name='eegate-g-main-{kind}'") for kind in ["raw", "clean"]]\nsay(open=1)\nhear()`,
  );
  await stalled.said('open');
  stalled.child.kill('SIGSTOP');
  await until(() => /^ESTAB +\d+ +[1-9]\d{3,} /m.test(host.net.run('ss', '-tn')));
  const sound = host.python(
    `raw = inlet("type='RawEEG'")\nsay(values=[raw.pull_sample(60)[0][0] for _ in range(1500)])`,
  );
  const values = await sound.said('values');
  expect(values).toEqual(values.map((_, t) => values[0] + t));
  const frames = gateway.seen.frames('main/clean');
  expect(frames.at(-1).sample - frames[0].sample).toBeGreaterThan(1400);
  // A stop that takes 2.8 s ends with another status.
  expect(await gateway.stop()).toBe(0);
  expect(gateway.events('gap')).toEqual([]);
});

test('with LSL off, nothing of it is loaded and only the broker listens', async (context) => {
  const host = await labHost(context);
  const observe = async (settings: object) => {
    const gateway = await host.gateway({ 'streams.main.driver': 'synthetic', ...settings });
    await until(() => gateway.seen.frames('main/clean').length > 0);
    const maps = readFileSync(`/proc/${gateway.child.pid}/maps`, 'utf8');
    const listeners = host.net.run('ss', '-Hlntu').trim().split('\n');
    await gateway.stop();
    return { loaded: ['koffi', 'liblsl.so'].filter((name) => maps.includes(name)), listeners };
  };
  expect(await observe({})).toEqual({ loaded: [], listeners: [expect.stringContaining('127.0.0.1:1883')] });
  expect(await observe({ 'lsl.publish': ['clean'] })).toMatchObject({
    loaded: ['koffi', 'liblsl.so'],
    listeners: expect.arrayContaining([expect.stringContaining('0.0.0.0:16572')]),
  });
});
