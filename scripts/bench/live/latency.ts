import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from '../../../runtime/dsp/statistics.js';
import { decodeFrame } from '../../../runtime/mqtt/contract/frames.js';
import { figure, type Table, verdict } from '../section.js';
import { inWorkplace } from './programs.js';
import { LARGE, MEASURED_SECONDS, Rig, SMALL, TOPICS, WARM_UP_SECONDS } from './rig.js';

const MAX_P99_MS = 10;
const MAX_STRAY_MS = 1;
/** For the gateway to send its last, part block, and less than it takes to call the silence a stall. */
const DRAIN_MS = 1000;

/**
 * For each block of the measured span: from just before its last frame was written to its arrival at the subscriber,
 * and by how much its time stamp is later than the moment at which its first frame was due.
 */
async function timeBlocks(rig: Rig): Promise<{ latenciesMs: number[]; stampErrorsMs: number[] }> {
  const sentMs: number[] = [];
  const blocks: { sample: number; end: number; unixSeconds: number; arrivedMs: number }[] = [];
  rig.subscriber.on('message', (topic, payload) => {
    const arrivedMs = performance.now();
    if (topic !== `${TOPICS}/main/clean`) return;
    const { sample, samples, unixSeconds } = decodeFrame(payload);
    blocks.push({ sample, end: sample + samples, unixSeconds, arrivedMs });
  });
  await rig.play(MEASURED_SECONDS, (first, count) => {
    for (let i = 0; i < count; i++) sentMs[first + i] = performance.now();
  });
  await sleep(DRAIN_MS);
  // The driver discards the frames of its handshake. With no loss since, the last sample published is the last sent.
  const discarded = rig.device.position - (blocks.pop()?.end ?? 0);
  const measured = blocks.filter(({ end }) => sentMs[discarded + end - 1] !== undefined);
  const latencies = measured.map(({ end, arrivedMs }) => arrivedMs - sentMs[discarded + end - 1]);
  const expected = (MEASURED_SECONDS * rig.rateHz) / (blocks[1].end - blocks[0].end);
  if (latencies.length < expected - 2 || latencies.some((ms) => ms <= 0)) throw new Error('blocks went missing');
  const stampErrorsMs = measured.map(
    ({ sample, unixSeconds }) => 1000 * (unixSeconds - rig.dueUnixSeconds(discarded + sample)),
  );
  return { latenciesMs: latencies, stampErrorsMs };
}

function measure(stream: typeof SMALL): Promise<string[]> {
  return inWorkplace(async (place) => {
    const rig = await Rig.start(place, { stream, broker: 'Mosquitto' });
    const { gateway } = rig;
    await rig.play(WARM_UP_SECONDS);
    const before = { cpuSeconds: gateway.cpuSeconds(), wakeUps: gateway.wakeUps(), refits: rig.refits };
    const { latenciesMs, stampErrorsMs } = await timeBlocks(rig);
    rig.checkLossless();
    const [median, p99, most] = [0.5, 0.99, 1].map((share) => quantile(latenciesMs, share));
    // The link's constant delay is in every stamp, and no gateway can know it.
    const delayMs = quantile(stampErrorsMs, 0.5);
    const strayMs = Math.max(...stampErrorsMs.map((ms) => Math.abs(ms - delayMs)));
    return [
      `${stream.channels.length} at ${rig.rateHz} Hz`,
      figure(rig.refits - before.refits),
      figure((100 * (gateway.cpuSeconds() - before.cpuSeconds)) / MEASURED_SECONDS, '%'),
      figure((gateway.wakeUps() - before.wakeUps) / MEASURED_SECONDS),
      figure(gateway.residentMb('VmHWM'), 'MB'),
      ...[median, p99, most].map((ms) => figure(ms, 'ms')),
      verdict(`p99 ${MAX_P99_MS} ms`, p99 <= MAX_P99_MS),
      ...[delayMs, strayMs].map((ms) => figure(ms, 'ms')),
      verdict(`${MAX_STRAY_MS} ms`, strayMs <= MAX_STRAY_MS),
    ];
  });
}

export async function latency(): Promise<Table> {
  return {
    title: 'From the last byte of a block to a subscriber of Mosquitto',
    header: [
      'Channels',
      'Refits',
      'Of one core',
      'Wake-ups a second',
      'Peak',
      'Median',
      'p99',
      'Most',
      'Target',
      'Stamps late by',
      'Stray by',
      'Target',
    ],
    rows: [await measure(SMALL), await measure(LARGE)],
  };
}
