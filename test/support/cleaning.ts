import { type Backend, loadBackend } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import type { Controls } from '../../runtime/pipeline/cleaning/controls.js';
import { Pipeline } from '../../runtime/pipeline/pipeline.js';
import type { EventMessage, ModelMessage, QualityMessage } from '../../runtime/types/messages.js';
import { decibels, type Trace } from './signals.js';

export const { backend: defaultBackend } = await loadBackend('auto');

export interface RunOptions {
  /** As after `--set`. */
  set?: string[];
  backend?: Backend;
  /** The sizes of the chunks, taken in turn. */
  chunks?: number[];
  /** What to do when the signal has reached each time, in seconds. */
  at?: Record<number, (controls: Controls, pipeline: Pipeline) => void>;
}

/** Runs the pipeline over a signal as `eegate clean` does, and keeps all that comes out. */
export function clean(input: Trace, { set = [], backend = defaultBackend, chunks = [100], at = {} }: RunOptions = {}) {
  const { channels, rateHz, samples } = input;
  const width = channels.length;
  const output = input.holding(new Float64Array(input.values.length));
  const flags = new Uint8Array(samples);
  const components: Float32Array[] = [];
  const [events, models, quality] = [[] as EventMessage[], [] as ModelMessage[], [] as QualityMessage[]];
  const pipeline = new Pipeline({
    info: { channels, rateHz },
    settings: loadSettings({ overrides: ['features.bandPower.enabled=false', ...set] }),
    backend,
    refits: 'inline',
    output: {
      block({ sample, samples, componentCount: count, ...block }) {
        output.values.set(block.clean.subarray(0, samples * width), sample * width);
        flags.fill(block.flags, sample, sample + samples);
        for (let t = 0; t < samples; t++) components.push(block.components.slice(t * count, (t + 1) * count));
      },
      features() {},
      quality: (message) => quality.push(message),
      event: (message) => events.push(message),
      model: (message) => models.push(message),
    },
  });
  const controls = pipeline.controls as Controls;
  const stops = [...Object.keys(at).map(Number), samples / rateHz].sort((a, b) => a - b);
  let [sample, turn] = [0, 0];
  for (const stop of stops) {
    for (const end = Math.round(stop * rateHz); sample < end; ) {
      const size = Math.min(chunks[turn++ % chunks.length], end - sample);
      pipeline.push({ values: input.values.subarray(sample * width), samples: size, lostBefore: 0 });
      sample += size;
    }
    at[stop]?.(controls, pipeline);
  }
  pipeline.flush();
  const last = <T extends { sample: number }>(messages: T[], seconds: number) =>
    messages.findLast(({ sample }) => sample <= seconds * rateHz) as T;
  return {
    output,
    flags,
    components,
    events,
    models,
    quality,
    controls,
    stats: pipeline.stats(),
    modelAt: (seconds = Infinity) => last(models, seconds),
    qualityAt: (seconds = Infinity) => last(quality, seconds),
    stateAt: (seconds: number, label: string) => last(quality, seconds).channels.find((c) => c.label === label)?.state,
    timesOf: (type: string) => events.filter((event) => event.type === type).map(({ sample }) => sample / rateHz),
  };
}

export const filtered = (input: Trace): Trace => clean(input, { set: ['cleaning.enabled=false'] }).output;

/** How much nearer to the truth the cleaned signal is than the signal that was only filtered. */
export function gainDb(cleaned: Trace, dirty: Trace, truth: Trace, ...span: [number, number?]): number {
  const wanted = filtered(truth);
  const errorOf = (signal: Trace) => signal.minus(wanted).during(...span).rms;
  return decibels(errorOf(filtered(dirty)) / errorOf(cleaned));
}
