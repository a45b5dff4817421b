/** A minute of `eegate run` over each of some bad links, all at once. */
import { setTimeout as sleep } from 'node:timers/promises';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { median } from '../../runtime/dsp/statistics.js';
import { freePort, startMosquitto } from '../bench/live/mosquitto.js';
import { inWorkplace } from '../bench/live/programs.js';
import { startRelay } from './relay.js';
import { runGateway, watch } from './watcher.js';

const SECONDS = 60;
const STAGGER_MS = 3000;
const LINKS = [
  ...[0.1, 1.2, 2.6, 3].map((roundTripSeconds) => ({ channels: 8, roundTripSeconds, upKbps: undefined })),
  { channels: 32, roundTripSeconds: 0.1, upKbps: 128 },
];

function measure({ channels, ...shape }: (typeof LINKS)[number], index: number) {
  return inWorkplace(async (place) => {
    // Gateways that all start at once would hold up the relays, which are in this process.
    await sleep(index * STAGGER_MS);
    const port = await freePort();
    await startMosquitto(place, port);
    const [seen, relay] = [await watch(place, port), place.own(await startRelay(port, shape))];
    const gateway = runGateway(place, [
      '--driver',
      'synthetic',
      '--channels',
      capLabels(channels).join(),
      '--mqtt',
      relay.url,
    ]);
    // What came before there was a connection is too old to be sent.
    await gateway.until(() => seen.frames[0]);
    seen.counts.clear();
    await sleep(1000 * SECONDS);
    const { frames, counts, health } = seen;
    const last = frames[frames.length - 1];
    const received = frames.reduce((sum, { samples }) => sum + samples, 0);
    const ages = frames.map(({ takenAt, arrivedAt }) => arrivedAt - takenAt);
    return {
      ...{ channels, ...shape, received, lost: last.sample + last.samples - frames[0].sample - received },
      reconnects: health?.mqtt.reconnects,
      medianAge: Number(median(ages).toFixed(2)),
      mostAgeInSecondHalf: Number(
        Math.max(...ages.filter((_, i) => last.arrivedAt - frames[i].arrivedAt < SECONDS / 2)).toFixed(2),
      ),
      mostAge: Number(Math.max(...ages).toFixed(2)),
      ...Object.fromEntries(['health', 'features', 'quality'].map((kind) => [kind, counts.get(kind)])),
      dropped: JSON.stringify(health?.mqtt.droppedByTopic),
      warnings: gateway.log.match(/ warn /g)?.length ?? 0,
    };
  });
}

export async function links(): Promise<boolean> {
  const rows = await Promise.all(LINKS.map(measure));
  console.table(rows);
  return rows.every(({ reconnects, upKbps, lost }) => reconnects === 0 && (upKbps !== undefined || lost === 0));
}
