/** One gateway for each way in or out, all at once, so that all meet the same load. section.ts starts this. */
import { createSocket } from 'node:dgram';
import { writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import mqtt from 'mqtt';
import { fromBuffer } from 'osc-min';
import { systemClock } from '../../../drivers/timing/clock.js';
import { decodeFrame } from '../../../runtime/mqtt/contract/frames.js';
import { LIBLSL, LOOPBACK_ONLY } from '../../isolatedHost.js';
import { eegate, inWorkplace, Program, type Workplace } from '../live/programs.js';
import { figure, type Table } from '../section.js';

const WARM_UP_SECONDS = 15;
const SECONDS = 60;
const RATE_HZ = 250;
const OSC_PORT = 9000;

/** Hears of each band power message by the power that it gives the first channel's alpha band. */
type Arrived = (alphaUv2: number, unixSeconds?: number) => void;

interface Way {
  name: string;
  settings: Record<string, unknown>;
  /** Unless given, the features are timed over plain MQTT. */
  listen?(arrived: Arrived, gateway: Program, place: Workplace): Promise<unknown> | unknown;
}

const alphaOf = (json: unknown): number => JSON.parse(String(json)).channels[0].powerUv2.alpha;

function python(code: string, { own }: Workplace): Program {
  return own(new Program('/usr/bin/python3', ['-c', `from peer import *\n${code}`]));
}

async function subscribe(gateway: Program, scheme: string, topic: string, { own }: Workplace) {
  const [url] = await gateway.until(() => new RegExp(`${scheme}://[\\d.:]+`).exec(gateway.log));
  const client = await mqtt.connectAsync(url);
  own({ stop: () => client.endAsync(true) });
  await client.subscribeAsync(`eegate/+/main/${topic}`);
  return client;
}

const READ_OUTLETS = `
import threading
clean, features = inlet("type='EEG' and name!='cap'"), inlet("type='Features'")
threading.Thread(target=lambda: drain(clean, 60), daemon=True).start()
while True:
    [text], _ = features.pull_sample(60)
    say(at=time.time(), text=text)`;

const SEND_EEG = `
import random
cap = outlet("cap", "Fp1 Fp2 C3 C4 P7 P8 O1 O2".split(), ${RATE_HZ})
for t, stamp in paced(10 ** 6, ${RATE_HZ}): cap.push_sample([random.gauss(0, 10) for _ in range(8)], stamp)`;

const WAYS: Way[] = [
  { name: 'MQTT over TCP alone', settings: {} },
  {
    name: 'MQTT over WebSocket',
    settings: { 'mqtt.embeddedWebSocketPort': 0 },
    listen: async (arrived, gateway, place) =>
      (await subscribe(gateway, 'ws', '#', place)).on(
        'message',
        (topic, payload) => topic.endsWith('features') && arrived(alphaOf(payload)),
      ),
  },
  {
    name: 'OSC',
    settings: { 'osc.target': `127.0.0.1:${OSC_PORT}` },
    listen(arrived, _, { own }) {
      const socket = createSocket('udp4', (bytes) => {
        const packet = fromBuffer(bytes);
        for (const each of packet.oscType === 'bundle' ? packet.elements : []) {
          if (each.oscType === 'message' && each.address.endsWith('Fp1/alpha')) arrived(Number(each.args[0].value));
        }
      }).bind(OSC_PORT, '127.0.0.1');
      own({ stop: async () => socket.close() });
    },
  },
  {
    name: 'LSL outlets `clean`, `features`',
    settings: { 'lsl.publish': ['clean', 'features'] },
    listen: (arrived, _, place) =>
      createInterface(python(READ_OUTLETS, place).child.stdout).on('line', (line) => {
        const { at, text } = JSON.parse(line);
        arrived(alphaOf(text), at);
      }),
  },
  { name: 'LSL in, MQTT out', settings: { 'streams.main': { driver: 'lsl', port: 'cap' } } },
];

async function measure({ name, settings, listen }: Way, index: number, place: Workplace) {
  const all = {
    'gateway.id': `g${index}`,
    'streams.main': { driver: 'synthetic' },
    'mqtt.embeddedPort': 0,
    'lsl.library': LIBLSL,
    'cleaning.enabled': false,
    ...settings,
  };
  const sets = Object.entries(all).flatMap(([key, value]) => ['--set', `${key}=${JSON.stringify(value)}`]);
  const gateway = place.own(eegate(['run', ...sets]));
  const [taken, arrivals] = [new Map<number, number>(), new Map<number, number>()];
  const arrived: Arrived = (alpha, at = systemClock.unixSeconds()) => void arrivals.set(Math.fround(alpha), at);
  let frame = { sample: 0, unixSeconds: Number.NaN };
  (await subscribe(gateway, 'mqtt', '#', place)).on('message', (topic, payload) => {
    if (topic.endsWith('clean')) frame = decodeFrame(payload);
    if (!topic.endsWith('features')) return;
    if (!listen) arrived(alphaOf(payload));
    const { sample } = JSON.parse(String(payload));
    taken.set(Math.fround(alphaOf(payload)), frame.unixSeconds + (sample - frame.sample) / RATE_HZ);
  });
  await listen?.(arrived, gateway, place);
  await sleep(1000 * WARM_UP_SECONDS);
  taken.clear();
  const before = gateway.cpuSeconds();
  await sleep(1000 * SECONDS);
  const [cpuPercent, residentMb, sent] = [
    (100 * (gateway.cpuSeconds() - before)) / SECONDS,
    gateway.residentMb(),
    [...taken],
  ];
  await sleep(1000);
  const delays = sent.flatMap(([key, at]) => (arrivals.has(key) ? [1000 * (Number(arrivals.get(key)) - at)] : []));
  return { name, cpuPercent, residentMb, sent: sent.length, delays: delays.sort((a, b) => a - b) };
}

if (Object.keys(networkInterfaces()).some((name) => name !== 'lo')) throw new Error('run "npm run bench -- lab"');
const results = await inWorkplace((place) => {
  process.env.LSLAPICFG = join(place.folder, 'lsl_api.cfg');
  process.env.PYLSL_LIB = LIBLSL;
  process.env.PYTHONPATH = fileURLToPath(new URL('../../../test/lab', import.meta.url));
  writeFileSync(process.env.LSLAPICFG, LOOPBACK_ONLY);
  python(SEND_EEG, place);
  return Promise.all(WAYS.map((way, index) => measure(way, index, place)));
});
const table: Table = {
  title: 'LSL, OSC and WebSocket',
  header: ['Way', 'Arrived', 'Latency p50', 'p95', 'CPU', 'Against MQTT', 'Memory'],
  rows: results.map(({ name, sent, delays, cpuPercent, residentMb }) => [
    name,
    `${delays.length} of ${sent}`,
    ...[0.5, 0.95].map((share) => figure(delays[Math.floor(share * delays.length)], 'ms')),
    figure(cpuPercent, '%'),
    figure(cpuPercent / results[0].cpuPercent, 'x'),
    figure(residentMb, 'MB'),
  ]),
  notes: [
    `8 channels at ${RATE_HZ} Hz for ${SECONDS} s, cleaning off. Latency is from a window's last sample to its band powers.`,
  ],
};
console.log(JSON.stringify(table));
