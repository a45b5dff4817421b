import uPlot from 'uplot';
import { shortLabel } from '../../labels.js';
import { colour, fill, html } from './dom.js';
import { clock } from './format.js';
import { type Annotations, font, Overlay } from './overlays.js';
import { badge, type ElectrodeState, isBad, lookOf } from './states.js';

/** Pixels for the flags, the scale bar and the times. The gutter in traces.css has the same margins. */
const [TOP, RIGHT, BOTTOM] = [22, 24, 28];
/** In lanes: the room over the first one and under the last. */
const [OVER, UNDER] = [0.6, 0.15];
/** In lanes: where a trace is cut off, and where if a third of it would cover its neighbours. */
const [REACH, WILD_REACH] = [2.5, 0.48];

export type TraceKind = 'raw' | 'clean';

/** A stretch of the signal, before and after. */
export interface TraceWindow extends Annotations {
  startSeconds: number;
  pointSeconds: number;
  points: number;
  read(kind: TraceKind, channel: number): Float32Array;
}

export function axisStyle(): uPlot.Axis {
  const grid = { stroke: () => colour('grid'), width: 1 };
  return { stroke: () => colour('muted'), font: font(11), grid, ticks: { show: false } };
}

function lineOf(valuesUv: Float32Array, lane: number, laneUv: number): (number | null)[] {
  let excess = 0;
  for (const valueUv of valuesUv) if (!Number.isNaN(valueUv)) excess += Math.abs(valueUv) > 0.6 * laneUv ? 2 : -1;
  const reach = excess > 0 ? WILD_REACH : REACH;
  const line = new Array<number | null>(valuesUv.length).fill(null);
  for (let i = 0; i < line.length; i++) {
    if (!Number.isNaN(valuesUv[i])) line[i] = Math.max(-reach, Math.min(reach, valuesUv[i] / laneUv)) - lane;
  }
  return line;
}

/** Channels one above the other, each with its raw trace under its cleaned one. */
export class Lanes {
  readonly element: HTMLElement;
  private readonly gutter = html('ol', { class: 'gutter' });
  private readonly holder = html('div', { class: 'plot', role: 'img', 'aria-label': 'Raw and cleaned traces' });
  private readonly plot: uPlot;
  private shown?: { window: TraceWindow; laneUv: number };
  private labelled = '';

  constructor(
    private readonly labels: readonly string[],
    readonly channels: readonly number[],
  ) {
    this.element = html('div', { class: 'lanes' }, this.gutter, this.holder);
    this.element.style.setProperty('--lanes', String(channels.length));
    const series = (kind: TraceKind) =>
      channels.map(() => ({ stroke: () => colour(kind), width: 1, points: { show: false }, pxAlign: 0 }));
    const times = { size: BOTTOM, gap: 9, space: 56, incrs: [1, 2, 5, 10] };
    const options: uPlot.Options = {
      width: 0,
      height: 0,
      padding: [TOP, RIGHT, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false }, y: { range: [0.5 - channels.length - UNDER, 0.5 + OVER] } },
      axes: [
        { ...axisStyle(), ...times, values: (_, ticks) => ticks.map((tick) => this.timeLabel(tick)) },
        { show: false },
      ],
      series: [{}, ...series('raw'), ...series('clean')],
      hooks: { draw: [() => this.annotate()] },
    };
    this.plot = new uPlot(options, undefined, this.holder);
  }

  draw(window: TraceWindow, laneUv: number, kinds: readonly TraceKind[]): void {
    const { clientWidth: width, clientHeight: height } = this.holder;
    if (width === 0) return;
    this.shown = { window, laneUv };
    const lines = (kind: TraceKind) =>
      this.channels.map((channel, lane) =>
        lineOf(
          kinds.includes(kind) ? window.read(kind, channel) : new Float32Array(window.points).fill(NaN),
          lane,
          laneUv,
        ),
      );
    const times = Array.from({ length: window.points }, (_, i) => window.startSeconds + i * window.pointSeconds);
    if (width !== this.plot.width || height !== this.plot.height) this.plot.setSize({ width, height });
    this.plot.setData([times, ...lines('raw'), ...lines('clean')]);
  }

  label(states: readonly ElectrodeState[], chosen: number | undefined): void {
    const key = `${states}/${chosen}`;
    if (key === this.labelled) return;
    this.labelled = key;
    const rows = this.channels.map((channel) => {
      const state = states[channel] ?? 'unknown';
      const title = isBad(state) ? `${this.labels[channel]}: ${state}` : this.labels[channel];
      const name = html('span', {}, shortLabel(this.labels[channel]));
      return html('li', { title, class: channel === chosen && 'chosen' }, isBad(state) && badge(lookOf(state)), name);
    });
    fill(this.gutter, ...rows);
  }

  destroy(): void {
    this.plot.destroy();
  }

  /** A label at the very edge would be cut in half. */
  private timeLabel(seconds: number): string {
    const { min = 0, max = 0 } = this.plot.scales.x;
    const margin = (18 * (max - min)) / this.plot.width;
    return seconds >= 0 && seconds > min + margin && seconds < max - margin ? clock(seconds) : '';
  }

  private annotate(): void {
    if (!this.shown) return;
    const { window, laneUv } = this.shown;
    const lanePixels = (this.plot.height - TOP - BOTTOM) / (this.channels.length + OVER + UNDER);
    const share = lanePixels > 80 ? 0.5 : 1;
    Overlay.on(this.plot, (overlay) => {
      overlay.removal(window.removing);
      overlay.marks(window);
      overlay.scaleBar(share * lanePixels, `${share * laneUv} µV`);
    });
  }
}
