import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CRITERIA, holds, margin } from '../../runtime/artifacts/criteria.js';
import { Scalp } from '../../runtime/artifacts/evidence/scalp.js';
import { findWaves } from '../../runtime/artifacts/learn/eyeEvents.js';
import { rememberEyes } from '../../runtime/artifacts/learn/eyes.js';
import { fromRows } from '../../runtime/linalg/matrix.js';
import { positionOf } from '../../runtime/types/montage.js';
import { Random } from '../../runtime/util/random.js';
import { CRITERIA_DOC, withCurrentCriteria } from '../../scripts/criteria-doc.js';
import { TEN_TWENTY } from '../support/signals.js';
import { around, BLINK, every, GLANCE, phases } from '../support/waves.js';

const scalpOf = (labels) => new Scalp(labels.map(positionOf));
const scalp = scalpOf(TEN_TWENTY);
const mapOf = (field) => Float64Array.from(TEN_TWENTY, field);
/** The criteria of a rule that the evidence fails. */
const failed = (rule, evidence) => Object.keys(rule).filter((name) => !holds({ [name]: rule[name] }, evidence));

test('a rule is as strong as its weakest criterion; an absent measure is passed over, and NaN proves nothing', () => {
  const rule = { a: { atLeast: 2 }, b: { atMost: 1 } };
  expect(margin(rule, { a: 6, b: 0.5 })).toBe(2);
  expect(margin(rule, { a: 6 })).toBe(3);
  expect(holds(rule, { a: 6, b: 1.1 })).toBe(false);
  expect(holds(rule, { a: Number.NaN, b: 0 })).toBe(false);
});

test('docs/criteria.md is current (npx tsx scripts/criteria-doc.ts)', () => {
  const page = readFileSync(CRITERIA_DOC, 'utf8');
  expect(withCurrentCriteria(page)).toBe(page);
});

describe.each([
  ['an ear', () => 0],
  ['Cz', (map) => map[TEN_TWENTY.indexOf('Cz')]],
  ['Fp1', (map) => map[0]],
])('with the reference at %s, the field of', (_, referenceOf) => {
  test.each([
    ['a blink', 'blink', BLINK, []],
    ['a wave at Fp1', 'blink', around('Fp1', 0.5), ['symmetry']],
    ['a wave of the frontal poles', 'blink', around('AFz', 0.75), ['frontalShare']],
    ['a generalised discharge', 'blink', around('Fz', 1.3), ['frontalShare', 'farShare']],
    ['a glance', 'eye-movement', GLANCE, []],
    ['a spike at F7', 'eye-movement', around('F7', 0.6), ['opposition']],
    ['a gradient from ear to ear', 'eye-movement', (label) => positionOf(label)[0], ['farShare']],
  ])('%s', (_, kind, field, failures) => {
    const map = mapOf(field);
    const evidence = scalp.view(kind).describe(map.map((uv) => uv - referenceOf(map)));
    expect(failed(kind === 'blink' ? CRITERIA.blinkField : CRITERIA.eyeMovementField, evidence)).toEqual(failures);
  });
});

test.each([
  ['a heart', (label) => 0.8 * positionOf(label)[0] - 0.4 * positionOf(label)[1] + 0.3, []],
  ['a focus', around('C3', 0.7), ['curvature']],
  ['a source under the reference', () => 1, ['offset']],
])('the gradient of %s', (_, field, failures) => {
  expect(failed(CRITERIA.heartbeat, scalp.describeGradient(mapOf(field)))).toEqual(failures);
});

test.each([
  ['one electrode', TEN_TWENTY, (label) => Number(label === 'Cz'), []],
  ['a focus', TEN_TWENTY, around('Cz', 0.6), ['spread']],
  ['one electrode that has no neighbours', ['Fp1', 'C3', 'O2'], (label) => Number(label === 'C3'), ['neighbours']],
])('the spread of %s', (_, labels, field, failures) => {
  expect(failed(CRITERIA.channelNoise, scalpOf(labels).describe(Float64Array.from(labels, field)))).toEqual(failures);
});

test.each([
  [TEN_TWENTY.join(' '), undefined],
  ['Fp1 Fp2 C3 C4 P7 P8 O1 O2', 'there is no electrode at F3, Fz or F4'],
  ['TP9 AF7 AF8 TP10', 'there are too few electrodes behind the forehead'],
  ['Fz C3 Cz C4 Pz PO7 Oz PO8', 'no electrode is next to the eyes'],
  ['ch1 ch2', 'no label names a site'],
])('what %s cannot tell', (labels, limitation) => {
  expect(scalpOf(labels.split(' ')).limitation).toBe(limitation);
});

describe('a wave is an eye', () => {
  const FRAME_HZ = 25;
  /** Steep enough for a blink, and not so steep as to prove one. */
  const BROAD = (label) => BLINK(label) + (/^[CT]/.test(label) ? 0.17 : 0);
  const blink = (uv = 200) => phases([0, 2], [uv, 0.3]);
  function wavesIn(...parts) {
    const random = new Random(1);
    const frames = Array.from({ length: 10 * FRAME_HZ }, (_, t) =>
      TEN_TWENTY.map((label) =>
        parts.reduce((uv, [field, shape]) => uv + field(label) * shape(t / FRAME_HZ), random.normal()),
      ),
    );
    return findWaves(fromRows(frames), FRAME_HZ, 'blink', scalp.view('blink'));
  }
  const rhythm = (seconds) => 200 * Math.sin(2 * Math.PI * 2 * seconds);

  test('if it stands alone', () => {
    expect(wavesIn([BROAD, blink()])).toMatchObject([{ isEye: true, isUpFirst: true, isSteep: false }]);
  });

  test('not if it is small', () => expect(wavesIn([BROAD, blink(35)])).toEqual([]));

  test('not if it is sharp', () => {
    const [wave] = wavesIn([BROAD, phases([0, 2.01], [200, 0.06])]);
    expect([wave.isEye, failed(CRITERIA.eyeWave, wave.evidence)]).toEqual([false, ['meanHz']]);
  });

  test('not if it is part of a rhythm', () => {
    const waves = wavesIn([BROAD, rhythm]);
    expect(waves.length).toBeGreaterThan(5);
    for (const wave of waves) expect([wave.isEye, failed(CRITERIA.eyeWave, wave.evidence)]).toEqual([false, ['crest']]);
  });

  test('close behind another only if its field is steep', () => {
    const quick = every(0.6, phases([200, 0.2]));
    const [steep, broad] = [BLINK, BROAD].map((field) => wavesIn([field, quick]).filter(({ isEye }) => isEye).length);
    expect([steep > 5, broad]).toEqual([true, 0]);
  });

  test('not among discharges, which also put an end to its memory', () => {
    const discharges = (seconds) => (seconds < 3 ? 0 : every(1, phases([200, 0.3]))(seconds));
    const waves = wavesIn([BROAD, blink()], [(label) => BROAD(label) + (/^F[^p]/.test(label) ? 0.3 : 0), discharges]);
    const lone = waves.find(({ frame }) => frame < 2.5 * FRAME_HZ);
    expect(failed({ ...CRITERIA.blinkField, ...CRITERIA.eyeWave }, lone.evidence)).toEqual([]);
    expect(waves.filter(({ isEye }) => isEye)).toEqual([]);
    const known = [{ ...lone, sample: -1 }];
    expect(rememberEyes(known, [], [], 0)).toEqual(known);
    expect(rememberEyes(known, waves, [], 0)).toEqual([]);
  });
});
