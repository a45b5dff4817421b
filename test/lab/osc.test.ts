import fc from 'fast-check';
import { fromBuffer } from 'osc-min';
import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { featureMessages } from '../../runtime/lab/osc/messages.js';
import { packetsOf } from '../../runtime/lab/osc/packets.js';
import { ask } from '../support/gateway.js';
import { until } from '../support/live.js';
import { needProgram } from '../support/requirements.js';
import { labHost } from './support.js';

test("liblo reads the features, decisions and markers, with MQTT's values, however late it starts", async (context) => {
  const [host, oscdump] = [await labHost(context), needProgram(context, 'oscdump')];
  const gateway = await host.gateway({
    'streams.main.driver': 'synthetic',
    'osc.target': 'localhost:9000',
    'features.bandPower': { channels: ['O1'], bandsHz: { 'low α': [8, 10] } },
    'features.ssvep': { frequenciesHz: [7.5, 12], windowSeconds: 1 },
    'features.epochs.enabled': true,
  });
  await until(() => gateway.output.stderr.includes('OSC to localhost:9000: no program is listening there'));
  const dump = host.start(oscdump, '-L', '9000');
  const heard = (address: string) =>
    dump.output.stdout.split('\n').flatMap((line) => line.split(` /eegate/main/${address} `).slice(1));
  await until(() => heard('ssvep').length > 0);
  await ask(gateway.seen, 'marker', { text: 'größer 007' });
  await until(() => heard('epoch').length > 0 && /bandpower\/component\/\d+\/low__ f /.test(dump.output.stdout));
  await gateway.stop();
  await until(() => heard('state').length > 0);

  const last = (type: string) => gateway.seen.json('main/features').findLast((message) => message.type === type);
  const float = (value: number) => Math.fround(value).toFixed(6);
  const [power, ssvep, epoch] = [last('bandpower'), last('ssvep'), last('epoch')];
  expect(heard('bandpower/channel/O1/low__')).toContain(`f ${float(power.channels[0].powerUv2['low α'])}`);
  expect(heard('ssvep')).toContain(`fi ${float(ssvep.decision ?? 0)} ${ssvep.flaws.length}`);
  expect(heard('score/ssvep/7.5')).toContain(`f ${float(ssvep.scores[0].score)}`);
  expect(heard('marker')).toEqual(['s "größer 007"']);
  expect(heard('epoch')).toEqual([`sfi "größer 007" ${float(epoch.score)} ${epoch.flaws.length}`]);
  expect(heard('state')).toEqual(['s "ended"']);
  expect(dump.output.stderr).toBe('');
});

test('any names make valid addresses, and no packet is too large or loses a message', () => {
  const name = fc.string({ unit: 'binary', minLength: 1, maxLength: 32 });
  const property = fc.property(name, fc.array(name, { maxLength: 256, size: 'max' }), (stream, labels) => {
    const channels = labels.map((label, c) => ({ label, powerUv2: { alpha: c } }));
    const packets = packetsOf(stream, featureMessages({ type: 'bandpower', flaws: [], components: [], channels }));
    const messages = packets
      .map(fromBuffer)
      .flatMap((packet) => packet.elements ?? packet)
      .slice(1);
    expect(Math.max(...packets.map(({ byteLength }) => byteLength))).toBeLessThanOrEqual(1200);
    expect(messages.map(({ args }) => args[0].value)).toEqual([...labels.keys()]);
    for (const { address } of messages) expect(address).toMatch(/^\/eegate(\/[^\0- #*,/?[\]{}\x7f-\uffff]+){5}$/);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a sliding decision and that of a trial have addresses of their own', () => {
  const message = { type: 'class', class: 'left', probabilities: { left: 0.75, right: 0.25 }, flaws: ['gap'] };
  const flat = (marker) => featureMessages({ ...message, marker }).map(({ path, args }) => [path.join('/'), ...args]);
  const flaws = { type: 'integer', value: 1 };
  expect(flat(null)).toEqual([
    ['class', 'left', 0.75, flaws],
    ['probability/left', 0.75],
    ['probability/right', 0.25],
  ]);
  expect(flat({ text: 'T1' })).toEqual([['trial', 'left', 0.75, flaws, 'T1']]);
});

test('with no route to its target it drops and counts, and sends once there is one', async (context) => {
  const host = await labHost(context);
  const gateway = await host.gateway({ 'streams.main.driver': 'synthetic', 'osc.target': '192.0.2.7:9000' });
  const counters = () => gateway.seen.json('health').at(-1)?.streams.main.lab;
  await until(() => counters()?.oscDropped > 0);
  expect(gateway.output.stderr.match(/OSC to 192.0.2.7:9000: .*ENETUNREACH/g)).toHaveLength(1);
  const dump = host.start(needProgram(context, 'oscdump'), '-L', '9000');
  host.net.run('ip', 'addr', 'add', '192.0.2.7/32', 'dev', 'lo');
  await until(() => dump.output.stdout.includes('/eegate/main/bandpower/flaws i'));
});

test.each(['9000', 'host', 'host:0', 'host:70000', 'udp://host:9000', '::1:9000', '[x]:9000'])(
  '%s is no target',
  (target) => {
    expect(() => loadSettings({ flags: { 'osc.target': target } })).toThrow('must be host:port');
  },
);
