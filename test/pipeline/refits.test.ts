import { setFlagsFromString } from 'node:v8';
import { describe, expect, test, vi } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { cosine } from '../../runtime/linalg/vectors.js';
import { steadyLabel } from '../../runtime/pipeline/refit/continuity.js';
import type { RefitJob, RefitSetup } from '../../runtime/pipeline/refit/refit.js';
import { WorkerRunner } from '../../runtime/pipeline/refit/refitRunners.js';
import type { ModelMessage } from '../../runtime/types/messages.js';
import { clean, defaultBackend, filtered } from '../support/cleaning.js';
import { head } from '../support/signals.js';

const input = await head({ seconds: 150 });

describe('across refits', () => {
  const run = clean(input);
  const settled = run.models.filter(({ sample }) => sample > 40 * input.rateHz);
  const blinkOf = ({ components }: ModelMessage) => components.findIndex(({ label }) => label === 'blink');

  test('components keep their id, order and sign', () => {
    expect(settled.length).toBeGreaterThan(8);
    for (const [i, model] of settled.slice(1).entries()) {
      const before = settled[i];
      expect(model.components.map(({ id }) => id)).toEqual(before.components.map(({ id }) => id));
      const signal = filtered(input).during(model.sample / input.rateHz - 20, model.sample / input.rateHz);
      const courseOf = (weights: number[]) =>
        Array.from({ length: signal.samples }, (_, t) =>
          weights.reduce((sum, w, c) => sum + w * signal.values[8 * t + c], 0),
        );
      const similarity = model.unmixing.map((row, k) => cosine(courseOf(row), courseOf(before.unmixing[k])));
      expect(Math.min(...similarity)).toBeGreaterThan(0);
      expect(similarity[blinkOf(model)]).toBeGreaterThan(0.99);
    }
  });

  test('labels do not flicker', () => {
    const labelsOf = (row: number) => settled.map(({ components }) => components[row].label);
    const changes = (labels: string[]) => labels.filter((label, i) => i > 0 && label !== labels[i - 1]).length;
    expect(changes(labelsOf(blinkOf(settled[0])))).toBe(0);
    for (let row = 0; row < 8; row++) expect(changes(labelsOf(row)), `${labelsOf(row)}`).toBeLessThanOrEqual(1);
  });

  test('the output has no step when the model changes', () => {
    const removed = filtered(input).minus(clean(input, { set: ['cleaning.mode=zero'] }).output);
    const around = (sample: number) => removed.during((sample - 1) / input.rateHz, (sample + 1) / input.rateHz);
    const { models } = clean(input, { set: ['cleaning.mode=zero'] });
    const ownSteps = filtered(input);
    for (const { sample } of models) {
      const own = ownSteps.during((sample - 2) / input.rateHz, (sample + 2) / input.rateHz).steepest;
      expect(around(sample).steepest).toBeLessThan(own);
    }
  });

  test('the published unmixing gives the published components', () => {
    const { sample, unmixing, mixing } = settled[2];
    const at = sample + 0.3 * input.rateHz;
    const eeg = filtered(input).values.subarray(8 * at, 8 * at + 8);
    const components = unmixing.map((row) => row.reduce((sum, weight, c) => sum + weight * eeg[c], 0));
    expect(cosine(components, run.components[at])).toBeGreaterThan(0.99);
    for (const [c, row] of mixing.entries()) {
      expect(row.reduce((sum, weight, k) => sum + weight * components[k], 0)).toBeCloseTo(eeg[c], 3);
    }
  });
});

test('what each block reads has the same shape in every model, so V8 need not compile its code again', () => {
  setFlagsFromString('--allow-natives-syntax');
  const haveSameShape = new Function('a', 'b', 'return %HaveSameMap(a, b)');
  const removals = [];
  const note = (controls) => removals.push(controls.cleaner.live.model.removal);
  clean(input, { at: { 130: note, 149: note } });
  expect(removals[0]).not.toBe(removals[1]);
  expect(haveSameShape(...removals)).toBe(true);
  expect(haveSameShape(...removals.map(({ artifacts }) => artifacts[0]))).toBe(true);
});

test('a label changes after three refits in a row, or at once for a sure artifact', () => {
  const brain = { id: 0, label: 'brain', confidence: 0.9, evidence: {}, subGaussian: false } as const;
  const after = (...verdicts: [label: 'brain' | 'muscle', confidence: number][]) =>
    verdicts.reduce<Parameters<typeof steadyLabel>[0]>(
      (component, [label, confidence]) => ({ ...brain, ...steadyLabel(component, { label, confidence }) }),
      brain,
    )?.label;
  expect(after(['muscle', 0.6], ['muscle', 0.6], ['brain', 0.6], ['muscle', 0.6])).toBe('brain');
  expect(after(['muscle', 0.6], ['muscle', 0.6], ['muscle', 0.6])).toBe('muscle');
  expect(after(['muscle', 0.9], ['brain', 0.9])).toBe('muscle');
});

describe('the worker', () => {
  const script = (body: string) =>
    new URL(
      `data:text/javascript,${encodeURIComponent(`import { parentPort } from 'node:worker_threads';
      parentPort.on('message', ({ first }) => {
        if (first > 0) return parentPort.postMessage({ error: 'answered', elapsedMs: 1 });
        ${body}
      });`)}`,
    );

  test.each([
    ['throws', 'throw new Error("out of memory")', /the worker failed: out of memory, and will be replaced/],
    ['exits', 'process.exit(1)', /the worker stopped, and will be replaced/],
    ['hangs', 'for (;;);', /the worker did not answer, and will be replaced/],
  ])('is replaced when it %s', async (name, body, error) => {
    const options = { script: script(body), stuckMs: name === 'hangs' ? 200 : 60_000 };
    const runner = new WorkerRunner({ backend: 'js', setup: {} as RefitSetup }, options);
    const outcomeOf = (first: number) => {
      runner.start({ first } as RefitJob);
      return vi.waitUntil(() => runner.collect(), { timeout: 30_000 });
    };
    expect(await outcomeOf(0)).toMatchObject({ error: expect.stringMatching(error) });
    options.stuckMs = 60_000;
    expect(await outcomeOf(1)).toMatchObject({ error: 'answered' });
    await runner.close();
  });

  test('never holds up a block, and its death costs one refit and no sample', async () => {
    const built = '../../dist/runtime/pipeline/pipeline.js';
    const { Pipeline } = await import(built);
    const seen = { samples: 0, models: 0, events: [] as string[] };
    const pipeline = new Pipeline({
      info: input,
      settings: loadSettings(),
      backend: defaultBackend,
      refits: 'worker',
      output: {
        block: ({ samples }: { samples: number }) => (seen.samples += samples),
        model: () => seen.models++,
        event: ({ type }: { type: string }) => seen.events.push(type),
        features() {},
        quality() {},
      },
    });
    let pushed = 0;
    const push = () => {
      pipeline.push({ values: input.values.subarray(8 * (pushed % input.samples)), samples: 8, lostBefore: 0 });
      pushed += 8;
      expect(seen.samples).toBe(pushed);
    };
    const until = (isDone: () => boolean) => vi.waitUntil(() => push() ?? isDone(), { timeout: 60_000, interval: 4 });
    await until(() => seen.models > 0);
    pipeline.controls.refit();
    const { runner } = pipeline.cleaner.learner;
    runner.worker.postMessage = () => runner.worker.terminate();
    await until(() => seen.events.includes('refit-failed'));
    const { models } = seen;
    await until(() => seen.models > models);
    expect(pipeline.stats()).toMatchObject({ refitFailures: 1 });
    await pipeline.close();
  });
});
