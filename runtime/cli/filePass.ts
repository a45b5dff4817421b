/** What the commands that go through a whole recording have in common. */
import { setImmediate } from 'node:timers/promises';
import { createWriter, type FileChunk, type FileRecording, type Writer } from '../files/index.js';
import { counted, rounded } from '../files/wording.js';
import { formatDuration, Progress, warn } from './terminal/progress.js';

export interface Totals {
  samples: number;
  gaps: number;
  lostSamples: number;
  markers: number;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Gives `take` every chunk, and shows progress under `label`. */
export async function readThrough(
  recording: FileRecording,
  label: string,
  take: (chunk: FileChunk) => void | Promise<void>,
): Promise<Totals> {
  const totals = { samples: 0, gaps: 0, lostSamples: 0, markers: 0 };
  const progress = new Progress(label);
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
export async function writeOutput<T>(path: string, source: FileRecording, fill: (writer: Writer) => Promise<T>) {
  let writer: Writer | undefined;
  const stop = (signal: NodeJS.Signals) => {
    release();
    // With no handler left, this ends the process in the way that shells expect.
    process.kill(process.pid, signal);
  };
  const release = () => {
    writer?.abort();
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    process.off('exit', release);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  process.on('exit', release);
  try {
    writer = await createWriter(path, source.info, { source, warn });
    const result = await fill(writer);
    await writer.finish();
    return result;
  } finally {
    release();
  }
}

export function describeGaps({ gaps, lostSamples }: Totals): string {
  return `${counted(lostSamples, 'sample')} lost in ${counted(gaps, 'gap')}`;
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
