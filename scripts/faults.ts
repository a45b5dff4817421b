/** Times the recovery from each fault, for the table in docs/performance.md: npx tsx scripts/faults.ts [rounds] */

import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { openRecording } from '../runtime/files/index.js';
import { decodeFrame, type Frame } from '../runtime/mqtt/contract/frames.js';
import { FLAG_NO_MODEL } from '../runtime/types/messages.js';
import { freePort, startMosquitto } from './bench/live/mosquitto.js';
import { eegate, inWorkplace, type Program, type Workplace } from './bench/live/programs.js';

const LOGIN = { username: 'pi', password: 'right' };
const STATE = ['status', 'main/meta', 'main/model'];
const results = new Map<string, number[]>();

const now = () => Date.now() / 1000;
const note = (what: string, seconds: number) => results.set(what, [...(results.get(what) ?? []), seconds]);
/** The extra second spreads the faults over the phases of the retries. */
const outage = (seconds: number) => sleep(1000 * (seconds + Math.random()));

const startBroker = (place: Workplace, port: number, password = LOGIN.password) =>
  startMosquitto(place, port, { ...LOGIN, password });

async function subscribe({ own }: Workplace, port: number) {
  const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${port}`, { ...LOGIN, reconnectPeriod: 0 });
  own({ stop: async () => client.on('error', () => {}).end(true) });
  const seen = { state: new Map<string, Buffer>(), frames: [] as (Frame & { ageSeconds: number })[] };
  client.on('error', () => {});
  client.on('message', (topic, payload) => {
    const below = topic.slice('eegate/g/'.length);
    if (STATE.includes(below)) seen.state.set(below, payload);
    if (below !== 'main/clean') return;
    const frame = decodeFrame(payload);
    seen.frames.push({ ...frame, ageSeconds: now() - frame.unixSeconds });
  });
  await client.subscribeAsync('eegate/g/#');
  return seen;
}

async function kill({ child }: Program): Promise<void> {
  child.kill('SIGKILL');
  await once(child, 'close');
}

async function secondsIn(folder: string, kind: string): Promise<number> {
  const name = readdirSync(folder).find((each) => each.endsWith(`${kind}.bdf`));
  if (!name) return 0;
  const recording = await openRecording(join(folder, name));
  let samples = 0;
  for await (const chunk of recording.chunks()) samples += chunk.lostBefore + chunk.samples;
  return samples / recording.info.rateHz;
}

async function round(place: Workplace): Promise<void> {
  const [port, device] = [await freePort(), `tcp://127.0.0.1:${await freePort()}`];
  const modelPath = join(place.folder, 'model.json');
  async function plugIn() {
    const emulator = place.own(eegate(['emulate', 'cyton', '--port', device]));
    await once(emulator.child.stdout, 'data');
    return emulator;
  }
  function run(name: string) {
    const sets = [
      'gateway.id=g',
      `ica.modelPath=${modelPath}`,
      `recording.directory=${join(place.folder, name)}`,
    ].flatMap((set) => ['--set', set]);
    const url = `mqtt://${LOGIN.username}:${LOGIN.password}@127.0.0.1:${port}`;
    return place.own(eegate(['run', '--driver', 'cyton', '--port', device, '--mqtt', url, ...sets]));
  }
  const emulator = await plugIn();
  let gateway = run('first');

  /** From now until fresh frames flow and the retained topics are back. */
  async function recovery(fault: string, earlier?: Awaited<ReturnType<typeof subscribe>>) {
    const since = now();
    const seen = earlier ?? (await subscribe(place, port));
    const isBack = () => seen.state.size === STATE.length && seen.state.get('status')?.includes('online');
    await gateway.until(() => isBack() && seen.frames.some(({ unixSeconds }) => unixSeconds > since));
    note(`${fault}: frames and state are back`, now() - since);
    note(`${fault}: the oldest frame to arrive`, Math.max(...seen.frames.map(({ ageSeconds }) => ageSeconds)));
    return seen;
  }

  await gateway.until(() => existsSync(modelPath));
  await outage(4);
  let broker = await startBroker(place, port);
  await recovery('broker absent at the start');
  await kill(broker);
  await outage(4);
  broker = await startBroker(place, port);
  await recovery('broker killed');
  await kill(broker);
  broker = await startBroker(place, port, 'wrong');
  await outage(4);
  await kill(broker);
  broker = await startBroker(place, port);
  const seen = await recovery('password refused');
  for (const seconds of [3, 12]) {
    seen.frames.length = 0;
    broker.child.kill('SIGSTOP');
    await outage(seconds);
    broker.child.kill('SIGCONT');
    await recovery(`broker frozen for ${seconds} s`, seen);
  }

  await kill(emulator);
  await outage(4);
  await plugIn();
  const pluggedAt = now();
  const first = await gateway.until(() => seen.frames.find(({ unixSeconds }) => unixSeconds > pluggedAt - 1));
  if (first.flags & FLAG_NO_MODEL) throw new Error('the amplifier came back without its model');
  note('amplifier gone: cleaned frames are back', now() - pluggedAt);

  for (const state of ['running', 'frozen']) {
    if (state === 'frozen') broker.child.kill('SIGSTOP');
    const stoppedAt = now();
    await gateway.stop();
    note(`SIGTERM with the broker ${state}: exit`, now() - stoppedAt);
    broker.child.kill('SIGCONT');
    await gateway.finish();
    const { runId } = seen.frames[seen.frames.length - 1];
    gateway = run(state);
    await gateway.until(() => seen.frames.at(-1)?.runId !== runId);
    await outage(2);
  }
  await kill(gateway);
  await sleep(200);
  const { sample, samples } = seen.frames[seen.frames.length - 1];
  note(
    'kill -9: signal missing from the file',
    (sample + samples) / 250 - (await secondsIn(join(place.folder, 'frozen'), 'clean')),
  );
}

for (let left = Number(process.argv[2] ?? 5); left > 0; left--) await inWorkplace(round);
for (const [what, seconds] of results) console.log(`${what.padEnd(60)} at worst ${Math.max(...seconds).toFixed(2)} s`);
