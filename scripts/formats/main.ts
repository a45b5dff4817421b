/**
 * Compares how eegate and MNE, or pyxdf, read recordings: `PYTHON=python3 npx tsx scripts/formats/main.ts FILE...`.
 * Prints a line for each file.
 */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type FileRecording, openRecording } from '../../runtime/files/index.js';
import { messageOf } from '../../runtime/util/errors.js';

const PEER = fileURLToPath(new URL('peer.py', import.meta.url));
/** Float32 has seven digits, and MNE scales some formats in it. */
const MAX_ERROR = 1e-6;

interface Peer {
  rateHz: number;
  channels: number;
  markers: [stored: number, text: string][];
  values: Float64Array;
}

function readWithPeer({ path, streamId }: FileRecording): Peer {
  const folder = mkdtempSync(join(tmpdir(), 'eegate-formats-'));
  try {
    const args = [PEER, path, join(folder, 'values'), ...(streamId === undefined ? [] : [String(streamId)])];
    const run = spawnSync(process.env.PYTHON ?? 'python3', args, { encoding: 'utf8', maxBuffer: 2 ** 28 });
    if (run.status !== 0) throw new Error(`the peer refuses it: ${run.stderr.trim().split('\n').at(-1)}`);
    const values = new Float64Array(new Uint8Array(readFileSync(args[2])).buffer);
    return { ...JSON.parse(run.stdout.trim().split('\n').at(-1) as string), values };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The peers close up gaps, so a marker's place counts only the samples that are stored. */
async function readWhole(recording: FileRecording) {
  const width = recording.info.channels.length;
  const columns = Array.from({ length: width }, (): number[] => []);
  const markers: Peer['markers'] = [];
  let [lost, gaps] = [0, 0];
  for await (const { values, samples, lostBefore, markers: own = [] } of recording.chunks()) {
    lost += lostBefore;
    gaps += Number(lostBefore > 0);
    for (const { sample, text } of own) markers.push([Math.max(columns[0].length, sample - lost), text]);
    for (let i = 0; i < samples * width; i++) columns[i % width].push(values[i]);
  }
  return { columns, markers, gaps };
}

/** The power of ten between two readings of a channel, and the largest error that is left, as a share of its peak. */
function compareColumn(ours: number[], theirs: (t: number) => number) {
  const peakOf = (at: (t: number) => number) => ours.reduce((most, _, t) => Math.max(most, Math.abs(at(t)) || 0), 0);
  const peak = peakOf((t) => ours[t]);
  const power = Math.round(Math.log10(peak / peakOf(theirs))) || 0;
  return { power, peak, error: peakOf((t) => ours[t] - theirs(t) * 10 ** power) / peak || 0 };
}

async function compare(path: string): Promise<string> {
  const recording = await openRecording(path, { isOnlyShown: true, warn: console.error });
  const { channels, rateHz } = recording.info;
  const [{ columns, markers, gaps }, peer] = [await readWhole(recording), readWithPeer(recording)];
  const shape = `${channels.length} x ${columns[0].length} at ${rateHz} Hz`;
  const isSameShape = peer.channels === channels.length && peer.values.length === channels.length * columns[0].length;
  if (!isSameShape || Math.abs(peer.rateHz / rateHz - 1) > MAX_ERROR) {
    return `DIFFERS: ${shape}, against ${peer.channels} x ${peer.values.length / peer.channels} at ${peer.rateHz} Hz`;
  }
  const results = columns.map((column, c) => compareColumn(column, (t) => peer.values[t * peer.channels + c]));
  const error = Math.max(...results.map((result) => result.error));
  const powers = new Set(
    results.filter(({ peak }, c) => peak > 0 && channels[c].kind === 'eeg').map(({ power }) => `1e${power}`),
  );
  const offsets = peer.markers.map(([stored, text]) =>
    markers.reduce((least, [at, own]) => (own === text ? Math.min(least, Math.abs(at - stored)) : least), Infinity),
  );
  const found = offsets.filter(Number.isFinite);
  const lacking = new Set(peer.markers.filter((_, i) => offsets[i] === Infinity).map(([, text]) => text));
  return [
    `${error <= MAX_ERROR ? 'agrees' : 'DIFFERS'}: ${shape}, ${gaps} gaps, error ${error.toExponential(0)}`,
    `${channels.filter(({ kind }) => kind === 'eeg').length} EEG at ${[...powers].join(' and ')} times the peer's`,
    `${markers.length} markers; ${found.length} of the peer's ${offsets.length} within ${Math.max(0, ...found).toFixed(1)} samples`,
    ...(lacking.size > 0 ? [`lacks ${JSON.stringify([...lacking].slice(0, 3))}`] : []),
  ].join('; ');
}

for (const path of process.argv.slice(2)) console.log(`${basename(path)}: ${await compare(path).catch(messageOf)}`);
