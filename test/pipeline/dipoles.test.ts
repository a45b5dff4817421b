import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { standardPositionOf } from '../../runtime/dipoles/sites.js';
import { fieldBasis } from '../../runtime/dipoles/sphere.js';
import { openRecording } from '../../runtime/files/index.js';
import { decomposeEeg } from '../../runtime/offline/decomposition.js';
import { SILENT } from '../../runtime/offline/job.js';
import { readEeg } from '../../runtime/offline/wholeEeg.js';
import type { SavedModel } from '../../runtime/pipeline/cleaning/savedModel.js';
import { apartMm } from '../../scripts/dipoles/peer.js';
import { backend, noise, run, saved, sine } from '../features/simulation.js';
import { TEN_TWENTY } from '../support/signals.js';

const RATE_HZ = 128;
const source = { positionMm: [-45, 0, 45] };
// Tangential, so that its map has no peak at C3, above it.
const basis = new Float64Array(3 * 19);
fieldBasis(Float64Array.from(TEN_TWENTY.flatMap(standardPositionOf)), source.positionMm, basis);
const field = basis.subarray(19, 38);
const quiet = noise(TEN_TWENTY, 25, 4, RATE_HZ);
const rhythm = (seconds) => (20 * sine(11, seconds)) / Math.max(...field);
const session = { ...quiet, rows: quiet.rows.map((row, t) => row.map((uv, c) => uv + field[c] * rhythm(t / RATE_HZ))) };

let stored: SavedModel;
const chosen = { site: { near: 'C3' }, place: { near: [-40, 5, 45], peakHz: [8, 13] }, other: { near: 'C4' } };
const live = run(
  session,
  { 'features.bandPower.chosen': chosen },
  { between: ({ controls }) => (stored = controls.saveModel()) },
);
const dipolesOf = ({ components }) => components.map(({ dipole }) => dipole);

test('a source is published with its place, and is chosen by it', () => {
  const found = live.models.at(-1).components.filter(({ dipole }) => dipole.residualVariance < 0.05);
  expect(found).toHaveLength(1);
  expect(apartMm(found[0].dipole, source)).toBeLessThan(5);
  const { id } = found[0];
  expect(live.of('bandpower').at(-1).chosen).toMatchObject({ site: { id }, place: { id }, other: null });
});

test('the saved model keeps the dipoles, and opens without them', () => {
  const loaded = (model) => {
    const between = ({ controls }) => controls.loadModel(JSON.parse(JSON.stringify(model)));
    return dipolesOf(run({ ...session, rows: session.rows.slice(0, 128) }, {}, { between }).models.at(-1));
  };
  expect(loaded(stored)).toEqual(dipolesOf(live.models.at(-1)));
  const components = stored.components.map(({ dipole: _, ...component }) => component);
  expect(loaded({ ...stored, components })).toEqual(components.map(() => null));
});

test('with few sites the dipoles are null', () => {
  const few = run(noise(TEN_TWENTY.slice(0, 8), 12, 4, RATE_HZ), {});
  expect(new Set(dipolesOf(few.models.at(-1)))).toEqual(new Set([null]));
});

test('an offline decomposition finds the source, in spite of a dead channel over it', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'eegate-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = saved({ ...session, rows: session.rows.map((row) => row.with(3, 7)) }, folder, 'dead.csv');
  const eeg = await readEeg(await openRecording(path, { rateHz: RATE_HZ }));
  const job = { settings: loadSettings(), backend, caller: SILENT };
  const { dipoles } = decomposeEeg(eeg, job, { algorithm: 'sobi', repeat: 1 });
  const found = dipoles.filter(({ residualVariance }) => residualVariance < 0.05);
  expect(found).toHaveLength(1);
  expect(apartMm(found[0], source)).toBeLessThan(5);
});

test.each([
  [{ near: 'nose' }, 19, /"nose" is no 10-20/],
  [{ near: [0, 80, 80] }, 19, /outside the head/],
  [{ near: [0, 40] }, 19, /near/],
  [{ near: 'C3', channel: 'C3', peakHz: [8, 13] }, 19, /or channel and peakHz/],
  [{ near: 'C3' }, 11, /chosen.mu.near: dipoles need 12 channels/],
])('%j is refused with %i sites', (wish, sites, message) => {
  expect(() => run(noise(TEN_TWENTY.slice(0, sites), 0, 1), { 'features.bandPower.chosen.mu': wish })).toThrow(message);
});
