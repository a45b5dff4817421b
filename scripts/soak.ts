/** `npm run soak [-- BACKEND[:HOURS] ...]`: pushes hours of signal through `eegate run`, and fails if it grows. */
import { BACKEND_NAMES, type BackendName } from '../runtime/backend/index.js';
import { Progress } from '../runtime/cli/terminal/progress.js';
import { median } from '../runtime/dsp/statistics.js';
import { formatDuration } from '../runtime/files/wording.js';
import { messageOf } from '../runtime/util/errors.js';
import { inWorkplace } from './bench/live/programs.js';
import { Rig, SMALL } from './bench/live/rig.js';
import { figure, formatTable, MISSED, verdict } from './bench/section.js';

/** Long enough for the warm-up to hold the hundred or more refits over which memory settles. */
const HOURS: Record<BackendName, number> = { native: 24, 'tfjs-node': 3, js: 8 };
const MAX_GROWTH_MB = 5;
/** The first part is the warm-up. Each part's figure is a median, since the collector makes a sawtooth. */
const PARTS = 8;
const READINGS_IN_PART = 100;
const FRAMES_IN_WRITE = 64;
/** A frame is left out after so many writes, about once a minute, as on a radio link. */
const WRITES_PER_LOSS = 250;

/** Sends as fast as the gateway reads. Resolves to the resident size in each part. */
async function push({ device, gateway, rateHz }: Rig, hours: number, progress: Progress): Promise<number[]> {
  const total = hours * 3600 * rateHz;
  const readingsMb: number[] = [];
  for (let writes = 1; readingsMb.length < PARTS * READINGS_IN_PART; writes++) {
    await gateway.until(() => device.streaming);
    await device.send(FRAMES_IN_WRITE);
    if (writes % WRITES_PER_LOSS === 0) device.position++;
    if (device.position / total < (readingsMb.length + 1) / (PARTS * READINGS_IN_PART)) continue;
    gateway.check();
    readingsMb.push(gateway.residentMb());
    progress.update(device.position / total);
  }
  progress.end();
  const part = (i: number) => readingsMb.slice(i * READINGS_IN_PART, (i + 1) * READINGS_IN_PART);
  return Array.from({ length: PARTS }, (_, i) => median(part(i)));
}

function soak(backend: BackendName, hours: number): Promise<string[]> {
  return inWorkplace(async (place) => {
    const rig = await Rig.start(place, { stream: SMALL, broker: 'embedded', backend });
    const startMs = performance.now();
    const partsMb = await push(rig, hours, new Progress(backend));
    const tookSeconds = (performance.now() - startMs) / 1000;
    await rig.askHealth();
    rig.checkProcessed();
    const growthMb = Math.max(...partsMb.slice(2)) - partsMb[1];
    return [
      backend,
      figure(rig.health.streams.main.source.samples / rig.rateHz / 3600, 'h'),
      formatDuration(tookSeconds),
      String(rig.refits),
      partsMb.map((mb) => mb.toFixed(1)).join(' '),
      `${growthMb.toFixed(1)} MB`,
      verdict(`${MAX_GROWTH_MB} MB`, growthMb < MAX_GROWTH_MB),
    ];
  });
}

function parseRun(text: string): [BackendName, number] {
  const [name, hours] = text.split(':');
  const backend = BACKEND_NAMES.find((known) => known === name);
  if (backend && Number(hours ?? 1) > 0) return [backend, Number(hours ?? HOURS[backend])];
  console.error(`"${text}" is not BACKEND[:HOURS]; the backends are ${BACKEND_NAMES.join(', ')}`);
  return process.exit(2);
}

const runs = (process.argv.length > 2 ? process.argv.slice(2) : BACKEND_NAMES).map(parseRun);
const rows: string[][] = [];
const notes: string[] = [];
for (const [backend, hours] of runs) {
  await soak(backend, hours).then(
    (row) => rows.push(row),
    (error) => notes.push(`The soak of ${backend} failed: ${messageOf(error)}`),
  );
}
const header = ['Backend', 'Signal', 'Took', 'Refits', 'Resident MB in each eighth', 'Growth', 'Target'];
console.log(formatTable({ title: 'Soak: a Cyton through `eegate run`, at speed', header, rows, notes }));
if (notes.length > 0 || rows.flat().some((cell) => cell.endsWith(MISSED))) process.exitCode = 1;
