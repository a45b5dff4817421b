import { expect, test } from 'vitest';
import { DipoleFitter } from '../../runtime/dipoles/fitter.js';
import { standardPositionOf } from '../../runtime/dipoles/sites.js';
import { fromRows, toRows, transpose } from '../../runtime/linalg/matrix.js';
import { cosine } from '../../runtime/linalg/vectors.js';
import { Random } from '../../runtime/util/random.js';
import { apartMm, mneDipoles } from '../../scripts/dipoles/peer.js';
import { corticalDipole, leadField } from '../../scripts/reproduce/head.js';
import { defaultBackend } from '../support/cleaning.js';
import { needPython } from '../support/requirements.js';
import { TEN_TWENTY } from '../support/signals.js';

const random = new Random(1);
const sources = Array.from({ length: 8 }, () => corticalDipole(random));
// These fields come from another head, of three shells, and by another formula.
const maps = toRows(transpose(leadField(TEN_TWENTY.map(standardPositionOf), sources)));
const noisy = maps.map((map) => map.map((value) => value + 0.04 * Math.hypot(...map) * random.normal()));
const fit = (rows, labels = TEN_TWENTY, ...rest) =>
  new DipoleFitter(defaultBackend, labels).fit(fromRows(rows), ...rest);
const farthestMm = (these, those) => Math.max(...these.map((dipole, i) => apartMm(dipole, those[i])));

test("the sites are within 4 degrees of those of BioSemi's spherical cap in MNE", (context) => {
  const theirs = needPython(
    context,
    'mne',
  )(`import mne
result = mne.channels.make_standard_montage('biosemi64').get_positions()['ch_pos']`);
  const degrees = Object.entries(theirs).map(([label, place]) => {
    return { label, off: (Math.acos(Math.min(1, cosine(standardPositionOf(label), place))) * 180) / Math.PI };
  });
  expect(degrees.length).toBe(64);
  expect(degrees.filter(({ off }) => !(off < 4))).toEqual([]);
});

test("dipoles agree with MNE's fit_dipole, inside the brain and at its surface", (context) => {
  needPython(context, 'mne');
  const blink = TEN_TWENTY.map((label) => Math.exp(5 * standardPositionOf(label)[1]));
  const [ours, theirs] = [fit([...noisy, blink]), mneDipoles(TEN_TWENTY, [...noisy, blink])];
  expect(farthestMm(ours, theirs)).toBeLessThan(2);
  for (const [i, { residualVariance }] of ours.entries()) {
    expect(residualVariance).toBeCloseTo(theirs[i].residualVariance, 2);
  }
  expect(Math.hypot(...ours.at(-1).positionMm)).toBeCloseTo(76, 0);
});

test('a source in a head with another skull is found within 12 mm', () => {
  const truth = sources.map(({ place }) => ({ positionMm: place.map((axis) => 90 * axis) }));
  expect(farthestMm(fit(maps), truth)).toBeLessThan(12);
  expect(Math.max(...fit(maps).map(({ residualVariance }) => residualVariance))).toBeLessThan(0.01);
});

test('the reference, the scale, the sign and a wrong start make no difference', () => {
  const rereferenced = noisy.map((map) => map.map((value) => -1e-5 * (value - map[9])));
  expect(farthestMm(fit(rereferenced), fit(noisy))).toBeLessThan(0.2);
  for (const earlier of [fit(noisy).toReversed(), fit(maps)]) {
    expect(farthestMm(fit(noisy, TEN_TWENTY, undefined, earlier), fit(noisy))).toBeLessThan(1);
  }
});

test('a bad channel and an unknown one are left out, and a channel may come back', () => {
  const spoilt = noisy.map((map) => map.with(3, 1e3));
  const without = fit(
    noisy.map((map) => map.toSpliced(3, 1)),
    TEN_TWENTY.toSpliced(3, 1),
  );
  const fitter = new DipoleFitter(defaultBackend, TEN_TWENTY);
  expect(fitter.fit(fromRows(spoilt), new Uint8Array(19).fill(1).with(3, 0))).toEqual(without);
  expect(fitter.fit(fromRows(noisy))).toEqual(fit(noisy));
  expect(fit(spoilt, TEN_TWENTY.with(3, 'EXG 4'))).toEqual(without);
});

test('there is no dipole with under 12 different good sites, or for a map with no field', () => {
  const first = (count) => TEN_TWENTY.map((_, c) => Number(c < count));
  expect(fit([maps[0]], TEN_TWENTY, first(12))[0]).not.toBeNull();
  expect(fit([maps[0]], TEN_TWENTY, first(11))).toEqual([null]);
  expect(fit([maps[0]], TEN_TWENTY.with(0, 'T3'), first(12))).toEqual([null]);
  expect(fit([0, 0.1, Number.NaN].map((level) => TEN_TWENTY.map(() => level)))).toEqual([null, null, null]);
});
