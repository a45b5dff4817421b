import { median } from '../../../dsp/statistics.js';
import { type ChannelGroup, groupsOf } from './channelGroups.js';
import { type Child, fill, html, onRestyle, panel, select } from './dom.js';
import { Lanes, type TraceKind, type TraceWindow } from './lanes.js';
import type { ElectrodeState } from './states.js';

const LANES_UV = [1, 2, 5, 10, 20, 30, 50, 100, 150, 200, 300, 500, 1000, 2000, 5000, 20_000];
/** A lane is at least this many times the usual magnitude of the cleaned signal. */
const HEADROOM = 11;

export interface TracePanelOptions {
  title: string;
  names: Record<TraceKind, string>;
  labels: readonly string[];
  tools: Child[];
  /** A further switch, beside those of the traces. */
  extra?: Child;
  signal?: AbortSignal;
}

/** The traces, with the choice of channels and scale. */
export class TracePanel {
  readonly element: HTMLElement;
  private readonly groups: ChannelGroup[];
  private readonly group: HTMLSelectElement;
  private readonly scale: HTMLSelectElement;
  private readonly switches: Record<TraceKind, HTMLInputElement>;
  private readonly body = html('div');
  private lanes?: Lanes;
  private window?: TraceWindow;
  private states: readonly ElectrodeState[] = [];
  private chosen?: number;
  private autoUv = 100;

  constructor(private readonly options: TracePanelOptions) {
    const { labels, names } = options;
    const draw = () => this.draw();
    this.groups = groupsOf(labels);
    this.group = select(
      'Channels',
      this.groups.map(({ name }, i) => [i, name]),
      draw,
    );
    this.scale = select(
      'Microvolts a lane',
      [[0, 'Auto scale'], ...LANES_UV.slice(3).map((uv) => [uv, `${uv} µV`] as const)],
      draw,
    );
    const toggle = () => Object.assign(html('input', { type: 'checkbox', checked: true }), { onchange: draw });
    this.switches = { raw: toggle(), clean: toggle() };
    const legend = html(
      'div',
      { class: 'legend' },
      ...(['raw', 'clean'] as const).map((kind) => html('label', { class: kind }, this.switches[kind], names[kind])),
      options.extra,
      html('span', { class: 'key-removing' }, 'Removing'),
      html('span', { class: 'key-gap' }, 'Gap'),
      html('span', { class: 'key-marker' }, 'Marker'),
      html('span', { class: 'key-review' }, 'For review'),
    );
    this.element = panel(
      options.title,
      [this.groups.length > 1 && this.group, this.scale, ...options.tools],
      this.body,
      legend,
    );
    onRestyle(this.body, draw, options.signal);
    options.signal?.addEventListener('abort', () => this.lanes?.destroy());
  }

  show(window: TraceWindow, states: readonly ElectrodeState[]): void {
    this.window = window;
    this.states = states;
    this.draw();
  }

  /** Brings a channel into view, and marks it. */
  choose(channel: number): void {
    this.chosen = channel;
    const hasIt = ({ channels }: ChannelGroup) => channels.includes(channel);
    if (!hasIt(this.groups[this.group.selectedIndex])) this.group.selectedIndex = this.groups.findIndex(hasIt);
    this.draw();
  }

  private draw(): void {
    if (!this.window || this.options.signal?.aborted) return;
    const { channels } = this.groups[this.group.selectedIndex];
    if (this.lanes?.channels !== channels) {
      this.lanes?.destroy();
      this.lanes = new Lanes(this.options.labels, channels);
      fill(this.body, this.lanes.element);
    }
    this.lanes.label(this.states, this.chosen);
    const kinds = (['raw', 'clean'] as const).filter((kind) => this.switches[kind].checked);
    this.lanes.draw(this.window, Number(this.scale.value) || this.autoScale(this.window, channels), kinds);
  }

  /** Moves only when the signal has clearly outgrown the scale or shrunk in it, so that it does not flicker. */
  private autoScale(window: TraceWindow, channels: readonly number[]): number {
    const magnitudes: number[] = [];
    for (const channel of channels) {
      const values = window.read('clean', channel);
      for (let i = 0; i < values.length; i += 16) if (Math.abs(values[i]) > 0) magnitudes.push(Math.abs(values[i]));
    }
    if (magnitudes.length < 4 * channels.length) return this.autoUv;
    const wantedUv = HEADROOM * median(magnitudes);
    if (wantedUv > 1.3 * this.autoUv || wantedUv < 0.45 * this.autoUv) {
      this.autoUv = LANES_UV.find((uv) => uv >= wantedUv) ?? Math.max(...LANES_UV);
    }
    return this.autoUv;
  }
}
