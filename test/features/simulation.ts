/** Synthetic heads with responses added, and the pipeline run over them in memory. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type HeadOptions, syntheticHead } from '../../drivers/synthetic/head.js';
import { loadBackend } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { Pipeline } from '../../runtime/pipeline/pipeline.js';
import type { EventMessage, FeatureMessage, ModelMessage } from '../../runtime/types/messages.js';
import { type Position, positionOf } from '../../runtime/types/montage.js';
import type { Channel, Marker, StreamInfo } from '../../runtime/types/samples.js';
import type { TrainedModel } from '../../runtime/types/trainedModel.js';
import { Random } from '../../runtime/util/random.js';

export const { backend } = await loadBackend('auto');

export interface Session {
  info: StreamInfo;
  /** Sample by sample. */
  rows: number[][];
  markers: Marker[];
}

export async function head(options: HeadOptions & { seconds: number }): Promise<Session> {
  const { info, chunks } = syntheticHead(options);
  const width = info.channels.length;
  const rows = [];
  for await (const { values, samples } of chunks()) {
    for (let t = 0; t < samples; t++) rows.push([...values.subarray(t * width, (t + 1) * width)]);
  }
  return { info, rows, markers: [] };
}

/** Independent white noise in each channel. */
export function noise(labels: string[], seconds: number, rmsUv: number, rateHz = 250, seed = 1): Session {
  const random = new Random(seed);
  const channels = labels.map((label): Channel => ({ label, kind: 'eeg', unit: 'uV' }));
  const rows = Array.from({ length: Math.round(seconds * rateHz) }, () => labels.map(() => rmsUv * random.normal()));
  return { info: { channels, rateHz }, rows, markers: [] };
}

export const sine = (hz: number, seconds: number) => Math.sin(2 * Math.PI * hz * seconds);

/** A copy with a source added under a site. `wave` gives its microvolts there at each time. */
export function withSource(session: Session, site: string, wave: (seconds: number) => number): Session {
  const centre = positionOf(site) as Position;
  const weights = session.info.channels.map(({ label }) => {
    const chord = Math.hypot(...(positionOf(label)?.map((axis, i) => axis - centre[i]) ?? [Infinity]));
    return 1 / (1 + (chord / 0.6) ** 2) ** 1.5;
  });
  const rows = session.rows.map((row, t) => {
    const value = wave(t / session.info.rateHz);
    return row.map((old, c) => old + weights[c] * value);
  });
  return { ...session, rows };
}

/** A copy with a marker every `everySeconds`, from that time on. Its text is drawn from `texts`. */
export function withTrials(session: Session, texts: string[], everySeconds: number, seed = 1) {
  const { rateHz } = session.info;
  const random = new Random(seed);
  const markers = Array.from({ length: Math.floor(session.rows.length / rateHz / everySeconds) - 2 }, (_, i) => ({
    sample: Math.round((i + 1) * everySeconds * rateHz),
    text: texts[Math.floor(random.uniform(0, texts.length))],
  }));
  const trialAt = (seconds: number) => {
    const marker = markers[Math.floor(seconds / everySeconds) - 1];
    return { text: marker?.text, seconds: marker ? seconds - marker.sample / rateHz : 0 };
  };
  return { session: { ...session, markers }, trialAt };
}

export interface RunOptions {
  /** The lengths of the chunks, in turn. */
  chunks?: number[];
  /** Stretches that are lost, as first sample and length. */
  gaps?: [number, number][];
  classifier?: TrainedModel;
  /** Called between chunks, with the index of the next sample. */
  between?(pipeline: Pipeline, sample: number): void;
}

/** `flags` are settings by dotted key. */
export function run({ info, rows, markers }: Session, flags: Record<string, unknown>, options: RunOptions = {}) {
  const { chunks = [64], gaps = [], classifier, between } = options;
  const width = info.channels.length;
  const seen = {
    messages: [] as FeatureMessage[],
    events: [] as EventMessage[],
    models: [] as ModelMessage[],
    clean: [] as number[][],
  };
  const pipeline = new Pipeline({
    info,
    settings: loadSettings({ flags }),
    backend,
    classifier,
    refits: 'inline',
    output: {
      block({ clean, sample, samples }) {
        for (let t = 0; t < samples; t++) seen.clean[sample + t] = [...clean.subarray(t * width, (t + 1) * width)];
      },
      features: (message) => seen.messages.push(message),
      event: (message) => seen.events.push(message),
      model: (message) => seen.models.push(message),
      quality() {},
    },
  });
  for (let at = 0, turn = 0; at < rows.length; turn++) {
    const lostBefore = gaps.find(([first]) => first === at)?.[1] ?? 0;
    const first = at + lostBefore;
    const end = Math.min(
      rows.length,
      first + chunks[turn % chunks.length],
      ...gaps.map(([next]) => next).filter((next) => next > first),
    );
    const own = markers.filter(({ sample }) => sample >= at && sample < end);
    pipeline.push({
      values: Float64Array.from(rows.slice(first, end).flat()),
      samples: end - first,
      lostBefore,
      markers: own,
    });
    at = end;
    between?.(pipeline, at);
  }
  void pipeline.close();
  const of = <Type extends FeatureMessage['type']>(type: Type) =>
    seen.messages.filter((message): message is Extract<FeatureMessage, { type: Type }> => message.type === type);
  return { ...seen, of, stats: pipeline.stats() };
}

const FLICKER_TRIAL_SECONDS = 8;
const FLICKER_ON_SECONDS = 5;
const HARMONIC_SHARES = [1, 0.5, 0.25];

/** A copy with a steady visual response of three harmonics, on for 5 s of every 8, or all the time. */
export function withFlicker(session: Session, hz: number, amplitudeUv: number, isSteady = false): Session {
  const shares = HARMONIC_SHARES.filter((_, k) => (k + 1) * hz < session.info.rateHz / 2);
  return withSource(session, 'Oz', (seconds) =>
    isSteady || seconds % FLICKER_TRIAL_SECONDS >= FLICKER_TRIAL_SECONDS - FLICKER_ON_SECONDS
      ? amplitudeUv * shares.reduce((sum, share, k) => sum + share * sine((k + 1) * hz, seconds), 0)
      : 0,
  );
}

/** The amplitude of one channel at a frequency, over the last 4 s of every trial but the first. */
export function lockedAmplitude(rows: number[][], column: number, hz: number, rateHz: number): number {
  let [real, imaginary, count] = [0, 0, 0];
  rows.forEach((row, t) => {
    const seconds = t / rateHz;
    if (seconds < FLICKER_TRIAL_SECONDS || seconds % FLICKER_TRIAL_SECONDS < FLICKER_TRIAL_SECONDS - 4) return;
    real += row[column] * sine(hz, seconds);
    imaginary += row[column] * sine(hz, seconds + 0.25 / hz);
    count++;
  });
  return (2 * Math.hypot(real, imaginary)) / count;
}

/** Trials of 4 s. Marker 1 stills the rhythm under C4, and marker 2 that under C3. */
export function imagery({ labels = ['C3', 'Cz', 'C4'], rateHz = 250, seconds = 100, seed = 1 } = {}) {
  const { session, trialAt } = withTrials(noise(labels, seconds, 8, rateHz, seed), ['1', '2'], 4, seed);
  const mu = (hz: number, stilledBy: string) => (at: number) =>
    (trialAt(at).text === stilledBy ? 3 : 15) * sine(hz, at);
  return { session: withSource(withSource(session, 'C4', mu(11, '1')), 'C3', mu(12, '2')), trialAt };
}

/** Writes a table with a marker column, and returns its path. */
export function saved({ info, rows, markers }: Session, folder: string, name: string): string {
  const codes = new Map(markers.map(({ sample, text }) => [sample, text]));
  const lines = rows.map((row, t) => [...row.map((value) => value.toFixed(3)), codes.get(t) ?? 0]);
  writeFileSync(join(folder, name), [[...info.channels.map(({ label }) => label), 'Marker'], ...lines].join('\n'));
  return join(folder, name);
}
