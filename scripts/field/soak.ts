/**
 * A gateway in this process, on a simulated clock, with a fault of the port, the broker or the disk every few minutes.
 * The port is a real socket, the broker a real Mosquitto and the files real files. The link to the broker keeps real time.
 */
import { once } from 'node:events';
import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Port } from '../../drivers/links/link.js';
import { median } from '../../runtime/dsp/statistics.js';
import { Random } from '../../runtime/util/random.js';
import { freePort, startMosquitto } from '../bench/live/mosquitto.js';
import type { Workplace } from '../bench/live/programs.js';
import { Audit } from './audit.js';
import { faultyDisk } from './diskFaults.js';
import { LABELS, NumberedBoard, RATE_HZ } from './numberedBoard.js';
import { startRelay } from './relay.js';
import { SimulatedClock } from './simulatedClock.js';

/** Samples come in clumps of this length, since a turn of the event loop costs more than they do. */
const STEP_SECONDS = 1;
const HANDSHAKE_STEP_SECONDS = 0.1;
const [QUIET_SECONDS, FAULT_SECONDS] = [
  [60, 240],
  [3, 90],
] as const;
const MAX_QUEUED_BYTES = 2 ** 18;
const PARTS = 8;

/** As it is built, since a worker thread cannot load TypeScript. */
const built = (path: string) => import(new URL(`../../dist/${path}`, import.meta.url).href);
const { Gateway }: typeof import('../../runtime/gateway/gateway.js') = await built('runtime/gateway/gateway.js');
const { loadSettings }: typeof import('../../runtime/config/load/load.js') = await built('runtime/config/load/load.js');
const { loadBackend }: typeof import('../../runtime/backend/index.js') = await built('runtime/backend/index.js');
const { createAmplifier }: typeof import('../../drivers/registry.js') = await built('drivers/registry.js');
const { portNamed }: typeof import('../../drivers/links/port.js') = await built('drivers/links/port.js');
const { AmplifierSource }: typeof import('../../drivers/supervisor/source.js') =
  await built('drivers/supervisor/source.js');

/** Begins a fault, and returns what ends it. */
type Fault = () => (() => unknown) | undefined | Promise<() => unknown>;

async function setUp(place: Workplace, random: Random, overrides?: string[]) {
  const [clock, board, disk] = [new SimulatedClock(), await NumberedBoard.start(), place.own(await faultyDisk())];
  place.own({ stop: async () => board.close() });
  const [brokerPort, directory] = [await freePort(), join(place.folder, 'recordings')];
  // One at a time, so that thousands of dead ones are not kept.
  const startBroker = () => startMosquitto({ ...place, own: (part) => part }, brokerPort);
  let broker = await startBroker();
  place.own({ stop: () => broker.stop() });
  const relay = place.own(await startRelay(brokerPort));
  const flags = { 'mqtt.url': relay.url, 'recording.directory': directory, 'recording.rotateMinutes': 10 };
  const settings = loadSettings({ flags: { ...flags, 'recording.minFreeMb': 0 }, overrides });
  const amplifier = createAmplifier({ driver: 'bridge', channels: LABELS });
  const tcp = portNamed(board.url, amplifier.line);
  const line = { heard: () => {} };
  const open: Port['open'] = (listener, signal) =>
    tcp.open({ ...listener, data: (bytes) => [listener.data(bytes), line.heard()] }, signal);
  const sources = [{ name: 'main', driver: 'bridge', source: new AmplifierSource(amplifier, { ...tcp, open }, clock) }];
  const log = { error() {}, warn() {}, info() {}, debug() {} };
  const { backend } = await loadBackend('auto');
  const gateway = new Gateway({ settings, backend, sources, log, recordings: { clock } });

  const setting =
    <Target, Key extends keyof Target>(target: Target, key: Key, value: Target[Key]): Fault =>
    () => {
      const before = target[key];
      target[key] = value;
      return () => Object.assign(target as object, { [key]: before });
    };
  const faults: Record<string, Fault> = {
    'port: unplugged': () => {
      board.unplug();
      return () => Object.assign(board, { isPluggedIn: true });
    },
    'port: silent': () => void board.stop(),
    'port: frames lost': () => void Object.assign(board.damage, { dropped: Math.ceil(random.uniform(0, 400)) }),
    'port: frames torn': () => void Object.assign(board.damage, { torn: Math.ceil(random.uniform(0, 20)) }),
    'broker: killed': async () => {
      broker.child.kill('SIGKILL');
      await once(broker.child, 'close');
      return async () => {
        broker = await startBroker();
      };
    },
    'broker: frozen': () => {
      broker.child.kill('SIGSTOP');
      return () => broker.child.kill('SIGCONT');
    },
    'broker: link cut': () => void relay.cut(),
    'disk: writes fail': setting(disk, 'error', 'EIO: i/o error, write'),
    'disk: hangs': () => {
      const ended = new AbortController();
      disk.hang = once(ended.signal, 'abort').then(() => void Object.assign(disk, { hang: undefined }));
      return () => ended.abort();
    },
    'disk: at its floor': async () => {
      await gateway.reload(() => ({ ...settings, recording: { ...settings.recording, minFreeMb: 1e9 } }));
      return () => gateway.reload(() => settings);
    },
    'disk: folder gone': async () => {
      await caughtUp(0);
      renameSync(directory, `${directory}.away`);
      writeFileSync(directory, '');
      return async () => {
        await caughtUp(0);
        rmSync(directory);
        renameSync(`${directory}.away`, directory);
      };
    },
  };

  /** Simulated time must not outrun the disk. */
  async function caughtUp(mostBytes: number): Promise<void> {
    const { recorder } = gateway.streams.get('main') ?? {};
    while (!disk.hang && Number(recorder?.health().queuedBytes) > mostBytes) await sleep(1);
  }

  async function step(): Promise<void> {
    clock.seconds += board.streaming ? STEP_SECONDS : HANDSHAKE_STEP_SECONDS;
    if (board.streaming && board.send(STEP_SECONDS * RATE_HZ)) {
      await new Promise<void>((resolve) => {
        const late = setTimeout(resolve, 1000);
        line.heard = () => resolve(clearTimeout(late));
      });
    } else await (board.isPluggedIn ? sleep(1) : new Promise(setImmediate));
    clock.fireDueTimers();
    await caughtUp(MAX_QUEUED_BYTES);
  }

  async function runFor(seconds: number): Promise<void> {
    for (const end = clock.seconds + seconds; clock.seconds < end; ) await step();
  }

  return { clock, board, gateway, faults, audit: new Audit(directory), step, runFor, caughtUp };
}

export interface SoakOptions {
  hours: number;
  seed: number;
  /** As `--set` takes them. */
  overrides?: string[];
  progress?(share: number): void;
}

export async function soak(place: Workplace, { hours, seed, overrides, progress }: SoakOptions) {
  const random = new Random(seed);
  const { clock, board, gateway, faults, audit, step, runFor, caughtUp } = await setUp(place, random, overrides);
  const stopping = new AbortController();
  await gateway.connect();
  const running = gateway.run(stopping.signal);
  const stop = async () => {
    stopping.abort();
    await running;
  };
  place.own({ stop });
  const counts = Object.fromEntries(Object.keys(faults).map((name) => [name, 0]));
  const parts = Array.from({ length: PARTS }, () => ({ residentMb: [] as number[], descriptors: [] as number[] }));
  await runFor(QUIET_SECONDS[0]);
  for (let deck: string[] = []; clock.seconds < 3600 * hours; ) {
    const part = parts[Math.floor((PARTS * clock.seconds) / 3600 / hours)];
    // Drawn without replacement, so that a short run has every kind.
    if (deck.length === 0) deck = Object.keys(faults);
    const [name] = deck.splice(Math.floor(random.uniform(0, deck.length)), 1);
    counts[name]++;
    const end = await faults[name]();
    await runFor(random.uniform(...FAULT_SECONDS));
    await end?.();
    await runFor(random.uniform(...QUIET_SECONDS));
    await caughtUp(0);
    await audit.read(2);
    part.residentMb.push(process.memoryUsage.rss() / 1e6);
    part.descriptors.push(readdirSync('/proc/self/fd').length);
    progress?.(clock.seconds / 3600 / hours);
  }
  await step();
  await caughtUp(0);
  const { mqtt, streams } = gateway.health();
  await stop();
  await audit.read();
  const { source, recording } = gateway.health().streams.main;
  const [lost, missed] = [source.samplesLost, Number(recording?.samplesMissed)];
  return {
    faults: counts,
    hours: clock.seconds / 3600,
    files: audit.files,
    refits: Number(streams.main.pipeline.refits ?? 0),
    reconnects: { port: source.reconnects, broker: mqtt.reconnects },
    samples: { sent: board.sent, recorded: audit.samples, lost, missed },
    /** Each must be 0. */
    faultsOfAccount: {
      unnoticed: audit.unnoticed + (board.sent - 1 - audit.last.serial),
      misplaced: audit.misplaced,
      uncounted: audit.last.index + 1 - audit.samples - lost - missed,
    },
    /** The median of each eighth of the run. */
    residentMb: parts.map(({ residentMb }) => median(residentMb)),
    descriptors: parts.map(({ descriptors }) => median(descriptors)),
  };
}
