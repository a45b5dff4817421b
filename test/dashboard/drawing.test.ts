import fc from 'fast-check';
import { expect, test } from 'vitest';
import { groupsOf } from '../../runtime/dashboard/browser/parts/channelGroups.js';
import { layOut } from '../../runtime/dashboard/browser/parts/layout.js';
import { ScalpField } from '../../runtime/dashboard/browser/parts/scalpField.js';
import { shortLabel } from '../../runtime/dashboard/labels.js';
import { Spectra } from '../../runtime/dashboard/spectra.js';
import { TraceBuffer } from '../../runtime/dashboard/traceBuffer.js';

test('a trace holds the latest samples where they belong, and nothing in a gap', () => {
  const pieces = fc.array(fc.tuple(fc.nat(150), fc.integer({ min: 1, max: 150 })), { minLength: 1 });
  const property = fc.property(pieces, (pieces) => {
    const buffer = new TraceBuffer(1, 100, 1);
    const truth = new Array(100).fill(NaN);
    for (const [lost, samples] of pieces) {
      truth.push(...new Array(lost).fill(NaN));
      const values = Array.from({ length: samples }, (_, t) => truth.length + t);
      buffer.add(truth.length - 100, samples, values);
      truth.push(...values);
    }
    expect([...buffer.read(0, buffer.end - 101, 102)]).toEqual([NaN, ...truth.slice(-100), NaN]);
  });
  fc.assert(property, { seed: 1 });
});

test('a fast signal keeps a spike of one sample, wherever it falls', () => {
  for (let at = 0; at < 60; at++) {
    const buffer = new TraceBuffer(1, 8000, 1);
    buffer.add(
      0,
      800,
      Array.from({ length: 800 }, (_, t) => (t === at ? 99 : t === at + 1 ? -99 : 0)),
    );
    expect(buffer.read(0, 0, buffer.end).filter(Boolean)).toEqual(Float32Array.of(99, -99));
  }
});

test('a spectrum has the power of its sine, and follows its id to another column', () => {
  const spectra = new Spectra(250);
  const sines = (hz: number[]) =>
    Array.from({ length: 500 }, (_, t) => hz.map((f) => 10 * Math.sin((2 * Math.PI * f * t) / 250))).flat();
  spectra.setColumns([7, 3]);
  spectra.add(0, 500, sines([10, 30]));
  spectra.setColumns([3, 9]);
  spectra.add(500, 500, sines([30, 20]));
  const { binHz, values } = spectra.of(3);
  expect(binHz * values.indexOf(Math.max(...values))).toBeCloseTo(30, -0.3);
  expect(binHz * values.slice(27, 35).reduce((a, b) => a + b)).toBeCloseTo(50, 0);
  expect(spectra.of(7)).toBeUndefined();
});

test('a map has the nose up and the left on the left, and goes through its electrodes', () => {
  const { sites, unplaced } = layOut(['Fp1', 'AUX', 'C3', 'Cz', 'T8', 'O2', 'T4']);
  expect(unplaced).toEqual([1, 6]);
  expect([sites[0].x < 0, sites[0].y < 0, sites[3].x > 0, sites[4].y > 0]).toEqual([true, true, true, true]);
  const weights = [1, 99, -0.5, 0.2, 0, -1, 99];
  const field = new ScalpField(sites, 201).of(weights);
  const pixel = (coordinate: number) => Math.floor(((coordinate + 1) * 201) / 2);
  for (const { channel, x, y } of sites) expect(field[201 * pixel(y) + pixel(x)]).toBeCloseTo(weights[channel], 1);
});

test('labels lose their padding, and no more', () => {
  const labels = ['EEG Fp1-Ref', 'Fcz.', 'EEG T10', 'Fp1-F7', 'EXG Channel 3', 'left ear'];
  expect(labels.map(shortLabel)).toEqual(['Fp1', 'Fcz', 'T10', 'Fp1-F7', 'Ch 3', 'left ear']);
});

test('every channel of a dense cap is in exactly one run', () => {
  for (const count of [25, 33, 64, 255]) {
    const runs = groupsOf(Array.from({ length: count }, (_, c) => `E${c}`)).slice(0, -1);
    expect(runs.flatMap(({ channels }) => channels)).toEqual([...Array(count).keys()]);
  }
});
