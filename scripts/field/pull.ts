/** An hour that was recorded with no broker is copied beside a live Cyton, while the broker and then the gateway are killed. */
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createAmplifier } from '../../drivers/registry.js';
import { quantile } from '../../runtime/dsp/statistics.js';
import { Device } from '../bench/live/device.js';
import { freePort, startMosquitto } from '../bench/live/mosquitto.js';
import { eegate, inWorkplace, type Program, type Workplace } from '../bench/live/programs.js';
import { SMALL } from '../bench/live/rig.js';
import { Tape } from '../bench/live/tape.js';
import { runGateway, unixNow, watch } from './watcher.js';

const RECORDED_BYTES = 51e6;
/** For making the recording, which only has to be long. */
const AT_SPEED = ['streams.main.speed=100', 'cleaning.enabled=false', 'features.bandPower.enabled=false'];
const MAX_P99_MS = 20;
const [WARM_UP_MS, CONTROL_MS, OUTAGE_MS, POLL_MS] = [10_000, 20_000, 3000, 100];

const bytesIn = (folder: string) =>
  (existsSync(folder) ? readdirSync(folder) : []).reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );

async function kill({ child }: Program): Promise<void> {
  child.kill('SIGKILL');
  await once(child, 'close');
}

/** Sends each frame when it is due. */
async function liveCyton(place: Workplace): Promise<Device> {
  const amplifier = createAmplifier(SMALL);
  const device = await Device.plugIn(place, amplifier, await Tape.record(amplifier));
  const startMs = performance.now();
  const timer = setInterval(() => {
    const due = Math.floor(((performance.now() - startMs) * amplifier.info.rateHz) / 1000) - device.position;
    if (!device.streaming) device.position += due;
    else if (due > 0) void device.send(due);
  }, 1);
  place.own({ stop: async () => clearInterval(timer) });
  return device;
}

async function measure(place: Workplace): Promise<boolean> {
  const [card, home, port] = [join(place.folder, 'card'), join(place.folder, 'home'), await freePort()];
  const broker = ['--mqtt', `mqtt://127.0.0.1:${port}`];
  const recording = [`recording.directory=${card}`, 'recording.share=true'];
  const recorder = runGateway(place, ['--driver', 'synthetic', ...broker], [...recording, ...AT_SPEED]);
  for (; bytesIn(card) < RECORDED_BYTES; await sleep(POLL_MS)) recorder.check();
  await recorder.stop();
  const [names, totalBytes] = [readdirSync(card), bytesIn(card)];

  const mosquitto = await startMosquitto(place, port);
  const [{ frames }, device] = [await watch(place, port), await liveCyton(place)];
  const start = () => runGateway(place, ['--driver', 'cyton', '--port', device.port, ...broker], recording);
  const agesMs = (from: number, to: number) =>
    frames
      .filter(({ takenAt }) => takenAt > from && takenAt <= to)
      .map((each) => 1000 * (each.arrivedAt - each.takenAt));
  const gateway = start();
  await gateway.until(() => frames[0]);
  await sleep(WARM_UP_MS + CONTROL_MS);
  const control = agesMs(unixNow() - CONTROL_MS / 1000, unixNow());

  const puller = place.own(eegate(['pull', home, ...broker]));
  const spans: [from: number, to: number][] = [];
  /** Its span runs from when bytes come and the stream is live. Frames from an outage are old for another reason. */
  async function copyUntil(share: number): Promise<void> {
    const [bytes, count] = [bytesIn(home), frames.length];
    await puller.until(() => bytesIn(home) > bytes && frames.length > count);
    const from = unixNow();
    while (bytesIn(home) < share * totalBytes && puller.child.exitCode === null) await sleep(POLL_MS);
    spans.push([from, unixNow()]);
  }
  await copyUntil(0.3);
  await kill(mosquitto);
  await sleep(OUTAGE_MS);
  await startMosquitto(place, port);
  await copyUntil(0.65);
  await kill(gateway);
  await sleep(OUTAGE_MS);
  start();
  await copyUntil(1);
  await puller.finish();

  const during = spans.flatMap((span) => agesMs(...span));
  const copySeconds = spans.reduce((sum, [from, to]) => sum + to - from, 0);
  const same = names.filter((name) => readFileSync(join(card, name)).equals(readFileSync(join(home, name))));
  console.log(
    `${same.length} of ${names.length} files came byte for byte: ${totalBytes} bytes in ${copySeconds.toFixed(1)} s`,
  );
  const summary = (ages: number[]) => {
    const [medianMs, p99Ms, mostMs] = [0.5, 0.99, 1].map((share) => Number(quantile(ages, share).toFixed(1)));
    return { frames: ages.length, medianMs, p99Ms, mostMs };
  };
  console.table({ 'with no copy': summary(control), 'while copying': summary(during) });
  return same.length === names.length && summary(during).p99Ms <= MAX_P99_MS;
}

export const pull = () => inWorkplace(measure);
