/** Cleans a recording into a new file. */
import { prefilteringOf } from '../files/edf/labels.js';
import type { FileRecording } from '../files/index.js';
import { TEXTS_BEFORE_BREVITY } from '../files/recording/recordNotes.js';
import type { Writer } from '../files/types.js';
import { counted, formatDuration } from '../files/wording.js';
import type { PipelineOutput } from '../pipeline/pipeline.js';
import { type Block, type EventMessage, FLAG_NO_MODEL, FLAG_REMOVING, isReview } from '../types/messages.js';
import type { Marker } from '../types/samples.js';
import { describeTotals, type Totals, writeOutput } from './filePass.js';
import { runPipeline } from './filePipeline.js';
import type { Job } from './job.js';

export interface CleanResult extends Totals {
  /** How long an artifact was being taken out. */
  removingSeconds: number;
  /** How long there was no model, so that the signal was only filtered. */
  withoutModelSeconds: number;
}

/** Hears what the pipeline finds while the file is written. */
type CleaningListener = Partial<Omit<PipelineOutput, 'features'>> & { marker?(marker: Marker): void };

export async function writeCleaned(
  recording: FileRecording,
  output: string,
  job: Job,
  observer: CleaningListener = {},
) {
  const { caller } = job;
  const samples = { next: 0, withoutModel: 0, removing: 0 };
  const reviews = { count: 0, texts: new Set<string>(), areWritten: false };
  const fill = (writer: Writer) => {
    const write = (block: Block) => {
      writer.write({ values: block.clean, samples: block.samples, lostBefore: block.sample - samples.next });
      observer.block?.(block);
      samples.next = block.sample + block.samples;
      if (block.flags & FLAG_NO_MODEL) samples.withoutModel += block.samples;
      if (block.flags & FLAG_REMOVING) samples.removing += block.samples;
    };
    const event = (event: EventMessage) => {
      observer.event?.(event);
      if (!isReview(event)) return;
      // As in a recording, so that biosig still opens a file with many marks.
      const text = reviews.texts.size < TEXTS_BEFORE_BREVITY ? `${event.type}: ${event.message}` : event.type;
      writer.annotateLate?.({ sample: event.sample, durationSeconds: event.durationSeconds, text });
      reviews.texts.add(text);
      reviews.count++;
      reviews.areWritten = writer.annotateLate !== undefined;
    };
    return runPipeline(recording, job, {
      stage: 'cleaning',
      output: {
        quality: (message) => observer.quality?.(message),
        model: (message) => observer.model?.(message),
        block: write,
        event,
      },
      before(chunk) {
        writer.annotate(chunk);
        for (const marker of chunk.markers ?? []) observer.marker?.(marker);
      },
    });
  };
  const totals = await writeOutput(output, recording, caller, fill, prefilteringOf(job.settings.filters));
  return { totals, samples, reviews };
}

export async function cleanRecording(
  recording: FileRecording,
  output: string,
  job: Job,
  reportPath?: string,
): Promise<CleanResult> {
  const { caller } = job;
  const report =
    reportPath === undefined
      ? undefined
      : await (await import('./report.js')).startReport(reportPath, recording, output, job);
  const { totals, samples, reviews } = await writeCleaned(recording, output, job, report?.collector);
  const { rateHz } = recording.info;
  const [removingSeconds, withoutModelSeconds] = [samples.removing / rateHz, samples.withoutModel / rateHz];
  const [cleaned, filtered] = [removingSeconds, withoutModelSeconds].map(formatDuration);
  caller.note(`wrote ${output}: ${describeTotals(recording, totals)}`);
  caller.note(`artifacts were taken out of ${cleaned}; ${filtered} had no model and were only filtered`);
  if (reviews.count > 0) {
    const where = reviews.areWritten ? 'in its annotations' : 'which only .edf, .bdf and --report can hold';
    caller.note(`the output has ${counted(reviews.count, 'review mark')}, ${where}`);
  }
  await report?.write();
  return { ...totals, removingSeconds, withoutModelSeconds };
}
