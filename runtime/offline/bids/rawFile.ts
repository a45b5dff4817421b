/** The BDF file that holds a recording's raw signal in a BIDS data set. */
import { createHash } from 'node:crypto';
import { createReadStream, existsSync, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { withFittingLabels } from '../../files/bids/sidecars.js';
import { codeText } from '../../files/edf/spool.js';
import { readStored, type Stored } from '../../files/edf/stored.js';
import type { FileRecording } from '../../files/index.js';
import { printable } from '../../files/wording.js';
import { channelIndices } from '../../types/samples.js';
import { convertRecording, readThrough } from '../filePass.js';
import type { Caller } from '../job.js';

/** Whether the file is a gateway's recording that the user's options leave as it is. */
function canCopy({ path, format, mayHoldLog, info }: FileRecording): boolean {
  if (!mayHoldLog || format !== 'BDF+') return false;
  const { isWholeRecording, signals } = readStored(path);
  const labels = [signals, info.channels, withFittingLabels(info).channels].map((all) =>
    all.map(({ label }) => label).join('\n'),
  );
  return isWholeRecording && new Set(labels).size === 1;
}

/** A gateway annotates a device's markers, but not the codes in the marker column of a file that it replays. */
async function withCodes(stored: Stored, recording: FileRecording, caller: Caller): Promise<Stored> {
  const { info } = recording;
  const columns = channelIndices(info, ({ kind }) => kind === 'marker');
  const annotations = [...stored.annotations];
  const known = new Set(
    annotations.map(({ onsetSeconds, text }) => `${Math.round(onsetSeconds * info.rateHz)} ${text}`),
  );
  const last = columns.map(() => 0);
  let sample = 0;
  await readThrough(recording, caller, 'reading', ({ values, samples, lostBefore }) => {
    sample += lostBefore;
    for (let t = 0; t < samples; t++, sample++) {
      for (const [i, c] of columns.entries()) {
        const code = Math.round(values[t * info.channels.length + c]);
        if (code === last[i]) continue;
        last[i] = code;
        const text = codeText(info.channels[c].label, code, columns.length);
        const isKnown = known.has(`${sample} ${text}`) || known.has(`${sample} ${code}`);
        if (code !== 0 && !isKnown) annotations.push({ onsetSeconds: sample / info.rateHz, text });
      }
    }
  });
  return { ...stored, annotations: annotations.sort((a, b) => a.onsetSeconds - b.onsetSeconds) };
}

/** A gateway's recording is copied byte for byte. Any other is written anew, which leaves its patient fields behind. */
export async function writeRaw(
  recording: FileRecording,
  path: string,
  caller: Caller,
  isRescaled: boolean,
): Promise<Stored> {
  if (isRescaled || !canCopy(recording)) {
    await convertRecording({ ...recording, info: withFittingLabels(recording.info) }, path, caller);
    return readStored(path);
  }
  await copyFile(recording.path, path);
  return withCodes(readStored(path), recording, caller);
}

/** Returns a function that throws if the file has changed since now. */
export function watchForChange(path: string): () => void {
  const before = statSync(path);
  return () => {
    const { size, mtimeMs } = statSync(path);
    if (size === before.size && mtimeMs === before.mtimeMs) return;
    throw new Error(`${printable(path)}: it is still being written; add it once the recording has stopped`);
  };
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const bytes of createReadStream(path)) hash.update(bytes);
  return hash.digest('hex');
}

export async function haveSameBytes(path: string, other: string): Promise<boolean> {
  const isSameSize = existsSync(other) && statSync(other).size === statSync(path).size;
  return isSameSize && (await digestOf(path)) === (await digestOf(other));
}
