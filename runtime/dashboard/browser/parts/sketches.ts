/** Small charts, stretched to whatever room they get. */
import type { Density } from '../../spectra.js';
import { type Child, html, svg } from './dom.js';
import { figure } from './format.js';

const RANGE_DECADES = 4;
const LEAST_SLOTS = 20;
const TICK_HZ = 10;
const BOX = { viewBox: '0 0 100 100', preserveAspectRatio: 'none' };

/** A line through shares of the height, broken where one is not a number. */
function pathOf(shares: readonly number[], xOf: (index: number) => number): string {
  const steps = shares.map((share, i) => {
    if (!Number.isFinite(share)) return '';
    const y = 98 - 96 * Math.max(0, Math.min(1, share));
    return `${Number.isFinite(shares[i - 1]) ? 'L' : 'M'}${xOf(i).toFixed(1)} ${y.toFixed(1)}`;
  });
  return steps.join('');
}

/** The top 40 dB of a spectrum. */
export function spectrumSketch(density: Density | undefined): HTMLElement {
  if (!density) return html('div', { class: 'spectrum empty' }, 'No spectrum yet');
  const { binHz, values } = density;
  const highestHz = binHz * (values.length - 1);
  const top = Math.max(...values.slice(1), Number.MIN_VALUE);
  const shares = values.slice(1).map((value) => Math.max(0, 1 + Math.log10(value / top) / RANGE_DECADES));
  const line = pathOf(shares, (i) => (100 * (i + 1)) / shares.length);
  const ticksHz = Array.from({ length: Math.floor(highestHz / TICK_HZ) }, (_, i) => TICK_HZ * (i + 1));
  const chart = svg(
    'svg',
    BOX,
    svg('path', { class: 'grid', d: ticksHz.map((hz) => `M${(100 * hz) / highestHz} 0V100`).join('') }),
    svg('path', { class: 'area', d: `${line}V100H${100 / shares.length}Z` }),
    svg('path', { class: 'line', d: line }),
  );
  const ticks = ticksHz
    .filter((hz) => hz % 20 === 10 && hz < highestHz - 10)
    .map((hz) => {
      const tick = html('span', {}, String(hz));
      tick.style.left = `${(100 * hz) / highestHz}%`;
      return tick;
    });
  const name = `Spectrum, highest at ${figure(binHz * values.indexOf(top, 1), 'Hz')}`;
  const axis = html('div', { class: 'axis' }, ...ticks, html('i', {}, 'Hz'));
  return html('div', { class: 'spectrum', role: 'img', 'aria-label': name }, chart, axis);
}

/** The course of a value, from zero up, with a dashed line at `limit`. */
export function trend(values: readonly number[], limit?: number | null): SVGElement {
  const slots = Math.max(values.length, LEAST_SLOTS);
  const top = Math.max(...values.filter(Number.isFinite), 1.15 * (limit ?? 0)) || 1;
  const xOf = (i: number) => (100 * (slots - values.length + i)) / (slots - 1);
  return svg(
    'svg',
    { class: 'trend', 'aria-hidden': 'true', ...BOX },
    svg('path', { class: 'grid', d: 'M0 99H100' }),
    typeof limit === 'number' && svg('path', { class: 'limit', d: `M0 ${98 - (96 * limit) / top}H100` }),
    svg('path', {
      class: 'line',
      d: pathOf(
        values.map((value) => value / top),
        xOf,
      ),
    }),
  );
}

/** Lines about zero on one scale, with one of them in front and a tick at the share `tickAt` of the width. */
export function waves(lines: readonly number[][], front: number, tickAt: number): SVGElement {
  const peak = Math.max(...lines[front].map(Math.abs)) || 1;
  const pathFor = (line: number[]) =>
    pathOf(
      line.map((value) => 0.5 + value / peak / 2),
      (i) => (100 * i) / line.length,
    );
  return svg(
    'svg',
    { class: 'trend waves', 'aria-hidden': 'true', ...BOX },
    svg('path', { class: 'faint', d: lines.map(pathFor).join('') }),
    svg('path', { class: 'zero', d: `M0 50H100M${100 * tickAt} 0V100` }),
    svg('path', { class: 'line', d: pathFor(lines[front]) }),
  );
}

/** A bar, with a tick at `limit`. */
export function meter(share: number, limit?: number): HTMLElement {
  const [bar, tick] = [html('i'), html('b')];
  bar.style.width = `${100 * Math.max(0, Math.min(1, share || 0))}%`;
  tick.style.left = `${100 * (limit ?? 0)}%`;
  return html('span', { class: 'meter', 'aria-hidden': 'true' }, bar, limit !== undefined && tick);
}

/** Rows of a name, a picture and a value. */
export function gauges(rows: readonly { name: Child; picture: Node; value: string; isBest?: boolean }[]): HTMLElement {
  const items = rows.map(({ name, picture, value, isBest }) =>
    html('li', { class: isBest && 'best' }, html('span', {}, name), picture, html('span', {}, value)),
  );
  return html('ul', { class: 'gauges' }, ...items);
}
