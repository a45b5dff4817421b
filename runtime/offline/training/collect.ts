import { columnOf, spanOf } from '../../features/feature.js';
import { Trace } from '../../features/trace.js';
import type { Trial } from '../../features/training/trials.js';
import { eegOf } from '../../files/index.js';
import { gather, MOST_BLOCK_SAMPLES } from '../../pipeline/layout.js';
import type { Block } from '../../types/messages.js';
import { withoutSavedModel } from '../../wiring/savedModel.js';
import { runPipeline } from '../filePipeline.js';
import type { Job } from '../job.js';
import type { Marked, Survey } from './survey.js';

/** The trials of one recording as the live pipeline would give them, but for those that lack any of their samples. */
export async function collectTrials({ recording, markers }: Marked, survey: Survey, job: Job): Promise<Trial[]> {
  const { info } = recording;
  const { columns: eeg, labels } = eegOf(recording);
  const isSame = labels.join() === survey.channels.join();
  const columns = isSame ? eeg : survey.channels.map((label) => eeg[columnOf(labels, label, recording.path)]);
  const span = spanOf(survey.seconds, survey.rateHz);
  const trace = new Trace(columns.length, 0);
  trace.reserve(span.samples + MOST_BLOCK_SAMPLES);
  const gathered = new Float32Array(MOST_BLOCK_SAMPLES * columns.length);
  const trials: Trial[] = [];
  let [next, end, unbrokenFrom] = [0, 0, 0];

  function block({ clean, sample, samples }: Block): void {
    if (sample > end) unbrokenFrom = sample;
    end = sample + samples;
    gather(clean, info.channels.length, columns, samples, gathered);
    trace.append(gathered, samples, sample);
    for (; next < markers.length && markers[next].sample + span.offset + span.samples <= end; next++) {
      const first = markers[next].sample + span.offset;
      if (first < unbrokenFrom) continue;
      const values = trace.copy(first, span.samples, new Float32Array(span.samples * columns.length));
      trials.push({ label: survey.names.indexOf(survey.classes.get(markers[next].text) as string), values });
    }
  }

  // From a saved model, the trials would depend on what was run before.
  await runPipeline(
    recording,
    { ...job, settings: withoutSavedModel(job.settings) },
    { stage: 'cleaning', output: { block } },
  );
  return trials;
}
