import { describe, expect, test } from 'vitest';
import { matchedCorrelations } from '../../runtime/ica/metrics/measures.js';
import { product } from '../../runtime/linalg/dense.js';
import { fromRows, zeros } from '../../runtime/linalg/matrix.js';
import { Reservoir } from '../../runtime/pipeline/refit/reservoir.js';
import { FLAG_REMOVING } from '../../runtime/types/messages.js';
import { Random } from '../../runtime/util/random.js';
import { mixed } from '../ica/simulation.js';
import { defaultBackend as backend, clean } from '../support/cleaning.js';
import { Trace } from '../support/signals.js';

describe('the reservoir', () => {
  const ramp = Float32Array.from({ length: 100_000 }, (_, i) => i);
  function filled(chunk: number) {
    const reservoir = new Reservoir(1, 250);
    for (let at = 0; at < ramp.length; at += chunk)
      reservoir.offer(ramp.subarray(at), Math.min(chunk, ramp.length - at));
    return { reservoir, values: new Float32Array(reservoir.memory.buffer) };
  }

  test('holds an even share of the whole time, however the signal is cut', () => {
    const { reservoir, values } = filled(8);
    expect([reservoir.samples, reservoir.seconds, new Set(values).size]).toEqual([8000, 400, 8000]);
    for (let tenth = 0; tenth < 10; tenth++) {
      expect(Math.abs(values.filter((i) => Math.floor(i / 10_000) === tenth).length - 800)).toBeLessThan(100);
    }
    expect(filled(37).values).toEqual(values);
  });

  test('takes no more than 250 samples a second', () => {
    const reservoir = new Reservoir(1, 1000);
    for (let at = 0; at < 3000; at += 30) reservoir.offer(ramp.subarray(at), 30);
    expect([reservoir.samples, reservoir.seconds]).toEqual([750, 3]);
    expect([...new Float32Array(reservoir.memory.buffer, 0, 3)]).toEqual([3, 7, 11]);
  });

  test('starts again when it is cleared', () => {
    const { reservoir, values } = filled(1000);
    reservoir.clear();
    reservoir.offer(Float32Array.of(-1, -2), 2);
    expect([...values.subarray(0, reservoir.samples)]).toEqual([-1, -2]);
  });
});

const [SIZE, RATE_HZ] = [8, 100];
const mixingOf = (seed: number) => {
  const random = new Random(seed);
  return fromRows(
    Array.from({ length: SIZE }, (_, i) =>
      Array.from({ length: SIZE }, (_, j) => 2 * random.normal() + 6 * Number(i === j)),
    ),
  );
};

/** Sources that are only a little heavier in the tails than a Gaussian, so that a short window cannot separate them. */
function wearer(seconds: number, seed: number, mixing = mixingOf(1)): Trace {
  const random = new Random(seed);
  const sources = Float64Array.from(
    { length: seconds * RATE_HZ * SIZE },
    () => random.normal() + 0.7 * random.laplace(),
  );
  const values = new Float64Array(sources.length);
  backend.transform(mixing, sources, seconds * RATE_HZ, values);
  return new Trace(
    Array.from({ length: SIZE }, (_, c) => ({ label: `ch${c}`, kind: 'eeg', unit: 'uV' })),
    RATE_HZ,
    values,
  );
}

/** The mean correlation of the components with the sources. */
function accuracy({ unmixing }: { unmixing: number[][] }, mixing = mixingOf(1)): number {
  const truth = zeros(SIZE, SIZE);
  backend.invert(mixing, truth);
  const correlations = matchedCorrelations(fromRows(unmixing), truth, product(backend, mixing, mixing, 'abT'), backend);
  return correlations.reduce((sum, value) => sum + value) / SIZE;
}

describe('the components', () => {
  const set = ['ica.windowSeconds=10'];
  const run = clean(wearer(240, 1), { set });
  const saved = JSON.parse(JSON.stringify(run.controls.saveModel()));
  const restarted = (signal: Trace) => clean(signal, { set, at: { 0: (controls) => controls.loadModel(saved) } });

  test('go on improving long after the window is full', () => {
    expect(accuracy(run.modelAt(15))).toBeLessThan(0.92);
    expect(accuracy(run.modelAt())).toBeGreaterThan(0.98);
    expect(run.stats).toMatchObject({ windowSeconds: 10, learntSeconds: expect.toSatisfy((seconds) => seconds > 220) });
  });

  test('do not remember a seizure', () => {
    const seizure = wearer(240, 1).changed(
      '*',
      [100, 140],
      (uv, t, label) => uv + 40 * Number(label[2]) * Math.sin(t / 5),
    );
    const after = clean(seizure, { set });
    expect(accuracy(after.modelAt())).toBeGreaterThan(0.97);
    expect(after.stats.learntSeconds).toBeLessThan(200);
  });

  test('are kept after a restart, while they rest on more signal than the new run has had', () => {
    const again = restarted(wearer(60, 2));
    expect(again.models.length).toBeGreaterThan(4);
    expect(again.controls.saveModel()).toMatchObject({ unmixing: saved.unmixing, learntSeconds: saved.learntSeconds });
    expect(restarted(wearer(260, 2)).controls.saveModel()?.unmixing).not.toEqual(saved.unmixing);
  });

  test('are found by ORICA alone while muscle is being taken out all the time', () => {
    const random = new Random(1);
    const { values, channels } = mixed(mixingOf(1), 120 * 250, () => 6 * (random.normal() + random.laplace()));
    const labels = Array.from({ length: channels }, (_, c) => ({ label: `ch${c}`, kind: 'eeg', unit: 'uV' }) as const);
    const tense = clean(new Trace(labels, 250, values), { set: ['ica.mode=orica'] });
    expect(tense.flags.filter((flags) => flags & FLAG_REMOVING).length).toBeGreaterThan(0.8 * tense.flags.length);
    expect(accuracy(tense.modelAt())).toBeGreaterThan(0.98);
  });

  test('are learnt afresh after a restart on another head', () => {
    expect(accuracy(restarted(wearer(120, 2, mixingOf(2))).modelAt(), mixingOf(2))).toBeGreaterThan(0.95);
  });
});
