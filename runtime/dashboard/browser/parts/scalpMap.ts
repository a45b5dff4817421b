import { peakIndex } from '../../../linalg/vectors.js';
import { shortLabel } from '../../labels.js';
import { html, svg } from './dom.js';
import { layOut, NOSE_AND_EARS, spanOf } from './layout.js';
import { ScalpField } from './scalpField.js';

const PIXELS = 48;
/** Fewer electrodes, or under half of the channels, would make a map that is mostly guessed. */
const LEAST_SITES = 4;
const POSITIVE = [222, 72, 44];
const NEGATIVE = [44, 116, 222];

/** Draws the maps of one montage. Channels with no place on the head are bars, in their order. */
export class ScalpMaps {
  private readonly layout: ReturnType<typeof layOut>;
  private readonly field?: ScalpField;

  constructor(readonly labels: readonly string[]) {
    this.layout = layOut(labels);
    const { sites } = this.layout;
    if (sites.length >= Math.max(LEAST_SITES, labels.length / 2)) this.field = new ScalpField(sites, PIXELS);
  }

  draw(column: readonly number[]): { element: HTMLElement; strongest: string } {
    const peak = peakIndex(column);
    // A component's sign is arbitrary, so the strongest channel is always drawn as positive.
    const weights = column.map((weight) => weight / column[peak] || 0);
    const loose = this.field ? this.layout.unplaced : [...weights.keys()];
    const element = html(
      'div',
      { class: 'map', role: 'img', 'aria-label': `Map, strongest at ${this.labels[peak]}` },
      this.field && html('div', { class: 'scalp' }, paint(this.field.of(weights)), this.outline(peak)),
      loose.length > 0 && this.bars(loose, weights),
      loose.length > 0 && html('small', {}, spanOf(this.labels, loose)),
    );
    return { element, strongest: shortLabel(this.labels[peak]) };
  }

  private outline(peak: number): SVGElement {
    const { sites } = this.layout;
    const dots = sites.map(({ channel, x, y }) => {
      const r = channel === peak ? 6 : sites.length > 24 ? 1.6 : 3.5;
      return svg('circle', { class: channel === peak ? 'peak' : 'site', cx: 100 * x, cy: 100 * y, r });
    });
    const lines = [svg('circle', { class: 'outline', r: 100 }), svg('path', { class: 'outline', d: NOSE_AND_EARS })];
    return svg('svg', { viewBox: '-116 -116 232 232' }, ...lines, ...dots);
  }

  private bars(channels: readonly number[], weights: readonly number[]): SVGElement {
    const bars = channels.map((channel, i) => {
      const weight = weights[channel];
      const shape = { x: i + 0.12, y: -Math.max(0, weight), width: 0.76, height: Math.abs(weight) };
      const title = svg('title', {}, `${this.labels[channel]}: ${weight.toFixed(2)}`);
      return svg('rect', { class: weight < 0 ? 'negative' : 'positive', ...shape }, title);
    });
    const width = Math.max(channels.length, 6);
    const box = { viewBox: `${(channels.length - width) / 2} -1 ${width} 2`, preserveAspectRatio: 'none' };
    return svg('svg', { class: 'weights', ...box }, ...bars, svg('path', { d: `M0 0H${channels.length}` }));
  }
}

/** Zero is clear, so that the same picture serves both themes. */
function paint(field: Float32Array): HTMLCanvasElement {
  const image = new ImageData(PIXELS, PIXELS);
  field.forEach((value, pixel) => {
    image.data.set(value < 0 ? NEGATIVE : POSITIVE, 4 * pixel);
    image.data[4 * pixel + 3] = 255 * Math.abs(value);
  });
  const canvas = html('canvas', { width: PIXELS, height: PIXELS });
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}
