/**
 * Many gateways on one Mosquitto: each is a process of `eegate run`, reading an emulated amplifier over TCP. Fails if a
 * frame is lost. After `npm run build`: `npx tsx scripts/fleet/main.ts [--gateways 20] [--seconds 60] [--driver cyton]`.
 */

import { type ChildProcess, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import mqtt from 'mqtt';
import packets from 'mqtt-packet';
import { Emulator } from '../../drivers/emulation/emulator.js';
import { serve } from '../../drivers/emulation/server.js';
import { inputsOf } from '../../drivers/emulation/wiring.js';
import { createAmplifier } from '../../drivers/registry.js';
import { syntheticHead } from '../../drivers/synthetic/head.js';
import { freePort } from '../bench/live/mosquitto.js';
import { Ledger } from './ledger.js';

const CLI = fileURLToPath(new URL('../../dist/runtime/cli/main.js', import.meta.url));
const PATIENCE_MS = 180_000;

const { values: options } = parseArgs({
  options: {
    gateways: { type: 'string', default: '20' },
    seconds: { type: 'string', default: '60' },
    driver: { type: 'string', default: 'cyton' },
  },
});
const [count, seconds] = [Number(options.gateways), Number(options.seconds)];
if (!(Number.isInteger(count) && count > 0 && seconds > 0)) throw new Error('--gateways and --seconds must be above 0');

const children: ChildProcess[] = [];
process.on('exit', () => {
  for (const child of children) child.kill();
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

async function until(what: string, condition: () => boolean): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; !condition(); await sleep(100)) {
    if (Date.now() > deadline) throw new Error(`waited in vain for ${what}`);
  }
}

async function startMosquitto(): Promise<string> {
  const port = await freePort();
  // With no settings file, Mosquitto listens on loopback alone.
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  children.push(spawn('mosquitto', ['-p', `${port}`], { env, stdio: 'ignore' }));
  return `mqtt://127.0.0.1:${port}`;
}

async function startGateway(id: string, seed: number, url: string): Promise<ChildProcess> {
  const amplifier = createAmplifier({ driver: options.driver });
  const { channels, rateHz } = inputsOf(amplifier);
  const head = syntheticHead({ labels: channels.map(({ label }) => label), rateHz, seed });
  const { address } = await serve(new Emulator(amplifier, head, {}), 'tcp://127.0.0.1:0');
  const flags = ['--driver', options.driver, '--port', address, '--mqtt', url];
  const settings = [`gateway.id=${id}`, 'log.level=error'].flatMap((setting) => ['--set', setting]);
  const child = spawn(process.execPath, [CLI, 'run', ...flags, ...settings], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  children.push(child);
  return child;
}

const url = await startMosquitto();
const client = await mqtt.connectAsync(url, { reconnectPeriod: 100 }, true);
const ledgers = new Map(Array.from({ length: count }, (_, i) => [`gateway-${i + 1}`, new Ledger()]));
const traffic = new Map<string, { messages: number; bytes: number }>();
client.on('message', (topic, payload, packet) => {
  const levels = topic.split('/');
  const kind = levels[levels.length - 1];
  ledgers.get(levels[1])?.hear(kind, payload);
  const { messages = 0, bytes = 0 } = traffic.get(kind) ?? {};
  traffic.set(kind, { messages: messages + 1, bytes: bytes + packets.generate(packet).length });
});
await client.subscribeAsync('eegate/#', { qos: 1 });

const gateways = await Promise.all([...ledgers.keys()].map((id, i) => startGateway(id, i + 1, url)));
const all = [...ledgers.values()];
await until('every model', () => all.every(({ hasModel }) => hasModel));

traffic.clear();
const began = performance.now();
await sleep(1000 * seconds);
const gatewaySeconds = (count * (performance.now() - began)) / 1000;
const measured = [...traffic].sort(([, a], [, b]) => b.bytes - a.bytes);
for (const gateway of gateways) gateway.kill();
await until('every stream to end', () => all.every(({ samplesSent }) => samplesSent !== undefined));
// The last frame may follow the event.
await until('the gateways to exit', () => gateways.every(({ exitCode }) => exitCode !== null));
await client.unsubscribeAsync('eegate/#');

const total = (key: 'messages' | 'bytes') => measured.reduce((sum, [, counts]) => sum + counts[key], 0);
console.log(
  `${count} gateways (${options.driver}) on one Mosquitto for ${seconds} s. Each publishes, as MQTT packets:`,
);
for (const [kind, sums] of [...measured, ['all', { messages: total('messages'), bytes: total('bytes') }] as const]) {
  const [kilobits, messages] = [0.008 * sums.bytes, sums.messages].map((n) => (n / gatewaySeconds).toFixed(1));
  console.log(`  ${kind.padEnd(12)}${kilobits.padStart(7)} kbit/s${messages.padStart(7)} messages/s`);
}
const problems = [...ledgers].flatMap(([id, ledger]) => ledger.problems().map((problem) => `${id}: ${problem}`));
const frames = all.reduce((sum, ledger) => sum + ledger.frames, 0);
console.log(problems.join('\n') || `${frames} frames arrived, and no frame or sample was lost.`);
process.exit(problems.length > 0 ? 1 : 0);
