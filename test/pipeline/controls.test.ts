import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ModelFile } from '../../runtime/files/modelFile.js';
import type { SavedModel } from '../../runtime/pipeline/cleaning/savedModel.js';
import { FLAG_NO_MODEL } from '../../runtime/types/messages.js';
import { clean, filtered, gainDb } from '../support/cleaning.js';
import { scratchFolder } from '../support/cli.js';
import { head, STILL_EYES } from '../support/signals.js';

const blinking = { seconds: 100, saccades: false };
const [dirty, truth] = await Promise.all([head(blinking), head({ ...blinking, ...STILL_EYES })]);
const plain = clean(dirty.during(0, 50));
const idOf = (label: string) => plain.modelAt().components.find((c) => c.label === label)?.id as number;

describe('the user', () => {
  test('keeps a component, across refits, until the defaults are taken back', () => {
    const run = clean(dirty, { at: { 50: (c) => c.override(idOf('blink'), 'keep'), 75: (c) => c.restoreDefaults() } });
    expect(gainDb(run.output, dirty, truth, 51, 75)).toBeLessThan(1);
    expect(gainDb(run.output, dirty, truth, 76)).toBeGreaterThan(10);
    const described = (seconds: number) => run.modelAt(seconds).components.find(({ id }) => id === idOf('blink'));
    expect(described(74)).toMatchObject({ label: 'blink', removed: false, override: 'keep' });
    expect(described(76)).toMatchObject({ label: 'blink', removed: true, override: null });
  });

  test('removes a brain component whole', () => {
    const run = clean(dirty.during(0, 60), {
      at: { 50: (c) => [c.freeze(true), c.override(idOf('brain'), 'remove')] },
    });
    const { components, unmixing } = run.modelAt();
    const weights = unmixing[components.findIndex(({ id }) => id === idOf('brain'))];
    const rmsOf = ({ values, samples }: typeof dirty) =>
      Math.hypot(
        ...Array.from({ length: samples }, (_, t) => weights.reduce((s, w, c) => s + w * values[8 * t + c], 0)),
      );
    expect(rmsOf(run.output.during(51))).toBeLessThan(0.001 * rmsOf(filtered(dirty).during(51, 60)));
  });

  test('freezes the model, which goes on cleaning and changes only when a refit is asked for', () => {
    const run = clean(dirty, { at: { 50: (c) => c.freeze(true), 79: (c) => c.freeze(true), 80: (c) => c.refit() } });
    expect(run.modelAt(79.5).unmixing).toEqual(run.modelAt(50.1).unmixing);
    expect(run.models.filter(({ sample }) => sample > 79.5 * 250)).toMatchObject([{ frozen: true }]);
    expect(run.modelAt().unmixing).not.toEqual(run.modelAt(79.5).unmixing);
    expect(run.qualityAt(60).learning).toBe(false);
    expect(gainDb(run.output, dirty, truth, 50, 80)).toBeGreaterThan(10);
  });

  test('is told what cannot be done', () => {
    expect(() => plain.controls.override(99, 'keep')).toThrow(/there is no component 99; the ids are /);
    expect(() => clean(dirty.during(0, 1)).controls.freeze(true)).toThrow('there is no model yet');
  });
});

describe('a saved model', () => {
  const saved = JSON.parse(JSON.stringify(plain.controls.saveModel())) as SavedModel;
  const later = (signal: typeof dirty) => signal.during(60, 70);

  test('cleans from the first second', () => {
    const blink =
      dirty
        .minus(truth)
        .course('Fp1')
        .findIndex((uv, t) => t > 60 * 250 && uv > 80) / 250;
    const [input, wanted] = [dirty, truth].map((signal) => signal.during(blink - 0.4, blink + 2));
    const run = clean(input, { at: { 0: (controls) => controls.loadModel(saved) } });
    expect(run.flags[0] & FLAG_NO_MODEL).toBe(0);
    expect(gainDb(run.output, input, wanted, 0, 1)).toBeGreaterThan(10);
    expect(gainDb(clean(input).output, input, wanted, 0, 1)).toBeLessThan(1);
  });

  test('of format version 1 still opens', () => {
    const stored = JSON.parse(readFileSync(new URL('model-v1.json', import.meta.url), 'utf8'));
    const run = clean(later(dirty), { at: { 0: (controls) => controls.loadModel(stored) } });
    expect(gainDb(run.output, later(dirty), later(truth), 0)).toBeGreaterThan(10);
  });

  test('fits the same sites however they are spelt', () => {
    const renamed = later(dirty).withChannels(({ label }) => ({ label: `EEG ${label.toUpperCase()}-Ref` }));
    expect(clean(renamed, { at: { 0: (controls) => controls.loadModel(saved) } }).flags[0] & FLAG_NO_MODEL).toBe(0);
  });

  function loaded(text: string) {
    const folder = scratchFolder();
    const path = join(folder, 'model.json');
    writeFileSync(path, text);
    const reports: string[] = [];
    const file = new ModelFile(path, (type, message) => reports.push(`${type}: ${message}`));
    const run = clean(later(dirty), { at: { 0: (controls) => file.load(controls) } });
    return { folder, path, reports, run, save: () => file.save(run.controls) };
  }

  test('is written whole, with nothing left beside it', async () => {
    const { folder, path, reports, run, save } = loaded(JSON.stringify(saved));
    await save();
    expect(reports).toEqual([expect.stringMatching(/^model-loaded/)]);
    expect(readdirSync(folder)).toEqual(['model.json']);
    expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual(JSON.parse(JSON.stringify(run.controls.saveModel())));
  });

  test.each([
    ['another montage', { channels: saved.channels.toReversed() }, /it is for the channels O2, O1/],
    ['another rate', { rateHz: 500 }, /it is for 500 Hz, not 250 Hz/],
    ['a later version', { version: 3 }, /format version 3/],
    ['a lost row', { mixing: saved.mixing.slice(1) }, /its parts do not agree/],
    ['a wrong weight', { unmixing: saved.unmixing.map((row) => row.with(0, 1)) }, /not the inverse/],
  ])('with %s is set aside with the reason', async (_, change, reason) => {
    const text = JSON.stringify({ ...saved, ...change });
    const { path, reports, run, save } = loaded(text);
    await save();
    expect(reports).toEqual([expect.stringMatching(reason)]);
    expect(run.flags[0]).toBe(FLAG_NO_MODEL);
    expect(readFileSync(`${path}.rejected`, 'utf8')).toBe(text);
    expect(existsSync(path)).toBe(true);
  });

  test('that was cut short is set aside', () => {
    expect(loaded(JSON.stringify(saved).slice(0, 500)).reports).toEqual([expect.stringMatching(/it is damaged/)]);
  });

  test("never replaces a file of the user's own", async () => {
    const { path, reports, save } = loaded('my notes');
    await save();
    expect(reports).toEqual([expect.stringMatching(/is left alone, and the model will not be saved/)]);
    expect(readFileSync(path, 'utf8')).toBe('my notes');
  });
});
