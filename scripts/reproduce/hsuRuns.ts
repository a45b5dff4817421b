/** The ways of learning that hsu.ts compares. Each returns its unmixing as it was at regular times. */
import type { Backend, Signal } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { Orica } from '../../runtime/ica/orica/orica.js';
import { fromRows, type Matrix, zeros } from '../../runtime/linalg/matrix.js';
import { Pipeline } from '../../runtime/pipeline/pipeline.js';
import { excerpt } from '../bench/recordings.js';

export const STEP_SECONDS = 6;

export interface Stream {
  values: Float64Array;
  samples: number;
  labels: string[];
  rateHz: number;
}

export interface Run {
  /** At the end of each step; undefined before there is a model. */
  unmixings: (Matrix | undefined)[];
  /** When a change of the mixing was noticed. */
  alarmSeconds: number[];
}

/** The index settles within these times, and then only sinks unless the mixing changes. */
const SETTLING_SECONDS = { afterStart: 60, afterRefit: 5 };
const ALARM_RATIO = 3;
const REFIT_SECONDS = 15;
const WINDOW_SECONDS = 180;
const REFIT_PASSES = 25;

function unmixingOf(orica: Orica): Matrix {
  const [unmixing, mixing] = [0, 1].map(() => zeros(orica.channels, orica.channels));
  orica.read(unmixing, mixing);
  return unmixing;
}

function refit(orica: Orica, window: Signal, backend: Backend): void {
  const fit = decompose(window, backend, { initialUnmixing: unmixingOf(orica), maxIterations: REFIT_PASSES });
  orica.seed(fit.unmixing, fit.mixing, fit.subGaussian);
}

/**
 * ORICA from a cold start. With `restarts`, cooling begins again when the index rises to a multiple of its lowest, as
 * in the paper. With `refits`, `ogextinf` seeds it from every sample of a window that grows from the latest start.
 */
export function online(
  stream: Stream,
  backend: Backend,
  { decay = 0.6, blockSamples = 8, restarts = false, refits = false },
) {
  const { values, samples, rateHz } = stream;
  const channels = stream.labels.length;
  const orica = new Orica(backend, { channels, forgetting: { profile: 'cooling', decay } });
  const run = { unmixings: [] as Matrix[], alarmSeconds: [] as number[], indices: [] as number[] };
  let [startSeconds, refitSeconds, lowest] = [0, 0, Number.POSITIVE_INFINITY];
  for (let first = 0; first < samples; first += blockSamples) {
    const end = Math.min(samples, first + blockSamples);
    orica.learn(values.subarray(first * channels), end - first);
    const seconds = end / rateHz;
    if (
      restarts &&
      seconds > Math.max(startSeconds + SETTLING_SECONDS.afterStart, refitSeconds + SETTLING_SECONDS.afterRefit)
    ) {
      const index = orica.nonStationarity;
      lowest = Math.min(lowest, index);
      if (index > ALARM_RATIO * lowest) {
        run.alarmSeconds.push(seconds);
        orica.forgettingFactor = 0.995;
        [startSeconds, refitSeconds, lowest] = [seconds, seconds, Number.POSITIVE_INFINITY];
      }
    }
    if (refits && seconds >= refitSeconds + REFIT_SECONDS) {
      const length = Math.floor(Math.min(WINDOW_SECONDS, seconds - startSeconds) * rateHz);
      refit(orica, excerpt({ values, channels, samples }, end - length, length), backend);
      refitSeconds = seconds;
    }
    if (seconds < (run.unmixings.length + 1) * STEP_SECONDS) continue;
    run.unmixings.push(unmixingOf(orica));
    run.indices.push(orica.nonStationarity);
  }
  return run;
}

/** The gateway's pipeline, at its default settings unless others are given. */
export async function throughPipeline(
  { values, samples, labels, rateHz }: Stream,
  backend: Backend,
  overrides: string[] = [],
): Promise<Run> {
  const run: Run = { unmixings: [], alarmSeconds: [] };
  let latest: Matrix | undefined;
  const ignore = () => {};
  const pipeline = new Pipeline({
    info: { rateHz, channels: labels.map((label) => ({ label, kind: 'eeg', unit: 'uV' })) },
    settings: loadSettings({ overrides }),
    backend,
    refits: 'inline',
    output: {
      block: ignore,
      features: ignore,
      quality: ignore,
      event: ({ type, sample }) => type === 'shift' && run.alarmSeconds.push(sample / rateHz),
      model({ unmixing }) {
        latest = fromRows(unmixing);
      },
    },
  });
  const step = STEP_SECONDS * rateHz;
  for (let first = 0; first + step <= samples; first += step) {
    pipeline.push({ values: values.subarray(first * labels.length), samples: step, lostBefore: 0 });
    // Any request publishes the model as ORICA has moved it on.
    pipeline.controls?.freeze(false);
    run.unmixings.push(latest);
  }
  await pipeline.close();
  return run;
}
