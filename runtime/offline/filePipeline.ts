/** Runs the pipeline over a recording, for `clean`, `features` and `train`. */

import type { Settings } from '../config/load/load.js';
import { features } from '../config/schema/features.js';
import { eegOf, type FileChunk, type FileRecording, withoutLog } from '../files/index.js';
import { ModelFile } from '../files/modelFile.js';
import { adviceOnLabels } from '../files/roles.js';
import { counted, printable } from '../files/wording.js';
import type { PipelineOutput } from '../pipeline/pipeline.js';
import { measuredBands } from '../pipeline/settings.js';
import type { EventMessage } from '../types/messages.js';
import { pipelineParts } from '../wiring/pipelineParts.js';
import { readThrough, type Totals } from './filePass.js';
import type { Caller, Job } from './job.js';
import { SilenceCheck } from './silence.js';

const SHOWN_PER_TYPE = 3;

/** Shows the first few events of each type, and counts the rest. */
class EventLog {
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly rateHz: number,
    private readonly caller: Caller,
  ) {}

  add({ type, sample, message }: EventMessage): void {
    const count = (this.counts.get(type) ?? 0) + 1;
    this.counts.set(type, count);
    if (count <= SHOWN_PER_TYPE) this.caller.note(`at ${(sample / this.rateHz).toFixed(1)} s: ${printable(message)}`);
  }

  end(): void {
    const flooded = [...this.counts].filter(([, count]) => count > SHOWN_PER_TYPE);
    const rest = flooded.map(([type, count]) => counted(count - SHOWN_PER_TYPE, `more ${type} event`));
    if (rest.length > 0) this.caller.note(`not shown: ${rest.join(', ')}`);
  }
}

export interface FileRun {
  stage: string;
  output: Partial<PipelineOutput>;
  /** Called with each chunk before the pipeline takes it. */
  before?(chunk: FileChunk): void | Promise<void>;
}

function withoutFeatures(settings: Settings): Settings {
  return { ...settings, features: features.parse({ bandPower: { enabled: false } }) };
}

function adviseOnLabels(file: FileRecording, { cleaning }: Settings, caller: Caller): void {
  // This also refuses a recording with no EEG.
  const advice = adviceOnLabels(eegOf(file).labels);
  if (advice && cleaning.enabled) caller.note(`${printable(file.path)}: ${advice}`, 'warn');
}

export async function runPipeline(
  file: FileRecording,
  { backend, caller, ...job }: Job,
  run: FileRun,
): Promise<Totals> {
  adviseOnLabels(file, job.settings, caller);
  const settings = run.output.features ? job.settings : withoutFeatures(job.settings);
  const { bandPower, epochs, classifier } = settings.features;
  const named = [bandPower.baselineMarkers, epochs.markers, classifier.markers].flatMap((texts) => texts ?? []);
  // A cleaned file keeps the log, but no feature is locked to it.
  const source = run.output.features ? withoutLog(file, named) : file;
  const warn = (message: string) => caller.note(message, 'warn');
  const { createPipeline, modelPath } = pipelineParts({
    settings,
    backend,
    source,
    path: file.path,
    warn,
    // A file is cleaned as a stream with the same settings would be, even where no feature is measured.
    spared: run.output.features ? undefined : measuredBands(job.settings, undefined),
    refits: 'inline',
  });
  const events = new EventLog(source.info.rateHz, caller);
  const silence = new SilenceCheck(source.info, settings.reference);
  const ignore = () => {};
  const pipeline = createPipeline({
    ...{ features: ignore, quality: ignore, model: ignore, ...run.output },
    block(block) {
      silence.add(block);
      run.output.block?.(block);
    },
    event(event) {
      events.add(event);
      run.output.event?.(event);
    },
  });
  const { controls } = pipeline;
  const modelFile = modelPath
    ? new ModelFile(modelPath, (_, message, level) => caller.note(message, level))
    : undefined;
  if (controls) modelFile?.load(controls);
  try {
    const totals = await readThrough(source, caller, run.stage, async (chunk) => {
      await run.before?.(chunk);
      pipeline.push(chunk);
    });
    pipeline.flush();
    silence.report(file.path, warn);
    if (controls) await modelFile?.save(controls);
    return totals;
  } finally {
    // Closing ends a review stretch that is still open, which is one more event.
    await pipeline.close();
    events.end();
  }
}
