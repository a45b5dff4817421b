/** What the jobs that go through a whole recording have in common. */
import { setImmediate } from 'node:timers/promises';
import { createWriter, type FileChunk, type FileRecording, type Writer } from '../files/index.js';
import { counted, describeGaps, formatDuration, rounded } from '../files/wording.js';
import type { Caller } from './job.js';

export interface Totals {
  samples: number;
  gaps: number;
  lostSamples: number;
  markers: number;
}

/** Gives `take` every chunk, and shows progress under `stage`. */
export async function readThrough(
  recording: FileRecording,
  caller: Caller,
  stage: string,
  take: (chunk: FileChunk) => void | Promise<void>,
): Promise<Totals> {
  const totals = { samples: 0, gaps: 0, lostSamples: 0, markers: 0 };
  const progress = caller.progress(stage);
  try {
    for await (const chunk of recording.chunks()) {
      totals.samples += chunk.samples;
      totals.gaps += Number(chunk.lostBefore > 0);
      totals.lostSamples += chunk.lostBefore;
      totals.markers += chunk.markers?.length ?? 0;
      await take(chunk);
      progress.update(recording.progress());
      // One read can hold many chunks, and a signal should not wait for them all.
      await setImmediate();
    }
  } finally {
    progress.end();
  }
  return totals;
}

/** Runs `fill` on a writer. The output appears only if that succeeds, and nothing is left if the process is stopped. */
export async function writeOutput<T>(
  path: string,
  source: FileRecording,
  caller: Caller,
  fill: (writer: Writer) => Promise<T>,
  prefiltering?: string,
) {
  let writer: Writer | undefined;
  const release = caller.onStop(() => writer?.abort());
  try {
    writer = await createWriter(path, source.info, {
      source,
      prefiltering,
      warn: (message) => caller.note(message, 'warn'),
    });
    const result = await fill(writer);
    await writer.finish();
    return result;
  } finally {
    release();
  }
}

export function convertRecording(recording: FileRecording, output: string, caller: Caller): Promise<Totals> {
  return writeOutput(output, recording, caller, (writer) =>
    readThrough(recording, caller, 'converting', (chunk) => {
      writer.annotate(chunk);
      writer.write(chunk);
    }),
  );
}

/** Such as `8 channels, 22490 samples at 250 Hz (90 s)`. */
export function describeTotals({ info }: FileRecording, totals: Totals): string {
  const duration = formatDuration((totals.samples + totals.lostSamples) / info.rateHz);
  const parts = [
    counted(info.channels.length, 'channel'),
    `${counted(totals.samples, 'sample')} at ${rounded(info.rateHz)} Hz (${duration})`,
    totals.markers > 0 && counted(totals.markers, 'marker'),
    totals.gaps > 0 && describeGaps(totals),
  ];
  return parts.filter(Boolean).join(', ');
}
