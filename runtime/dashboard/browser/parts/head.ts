import { shortLabel } from '../../labels.js';
import { fill, html, svg } from './dom.js';
import { layOut, NOSE_AND_EARS, type Site } from './layout.js';
import { badge, type ElectrodeState, isBad, lookOf } from './states.js';

const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

export interface HeadSite {
  state: ElectrodeState;
  /** What else there is to say of it. */
  detail: string;
}

/** As large as the spacing allows. A dense cap crowds at its front and back, so the nearest few do not count. */
function radiusFor(sites: readonly Site[]): number {
  const nearest = sites.map((a) => Math.min(...sites.map((b) => (a === b ? 1 : Math.hypot(a.x - b.x, a.y - b.y)))));
  return Math.min(12, Math.max(6, 47 * nearest.sort((a, b) => a - b)[Math.floor(sites.length / 5)]));
}

/** Nudges apart the sites that are nearer than `spacing`. */
function spreadOut(sites: readonly Site[], spacing: number): void {
  for (let pass = 0; pass < 8; pass++) {
    for (const a of sites) {
      for (const b of sites) {
        const distance = Math.hypot(a.x - b.x, a.y - b.y);
        if (distance === 0 || distance >= spacing) continue;
        const push = (spacing / distance - 1) / 4;
        [a.x, a.y] = [a.x + push * (a.x - b.x), a.y + push * (a.y - b.y)];
      }
    }
  }
}

/** The electrodes on a head, and as tiles where their place is not known. A bad one is square, and has a sign. */
export class Head {
  readonly element = html('div', { class: 'head', role: 'group', 'aria-label': 'Electrodes; arrow keys move' });
  private readonly marks: (HTMLElement | SVGElement)[] = [];
  private readonly drawn: ElectrodeState[] = [];
  private readonly radius: number;

  constructor(
    private readonly labels: readonly string[],
    private readonly onChoose: (channel: number) => void,
  ) {
    const { sites, unplaced } = layOut(labels);
    this.radius = radiusFor(sites);
    spreadOut(sites, 0.0215 * this.radius);
    for (const { channel, x, y } of sites)
      this.marks[channel] = svg('g', { transform: `translate(${100 * x} ${100 * y})` });
    for (const channel of unplaced) this.marks[channel] = html('div');
    for (const channel of labels.keys()) this.listen(channel);
    const outline = [
      svg('path', { class: 'outline', d: NOSE_AND_EARS }),
      svg('circle', { class: 'outline skull', r: 100 }),
      svg('circle', { class: 'guide', r: 80 }),
      svg('path', { class: 'guide', d: 'M-100 0H100M0-100V100' }),
    ];
    fill(
      this.element,
      sites.length > 0 &&
        svg('svg', { viewBox: '-118 -118 236 232' }, ...outline, ...sites.map((s) => this.marks[s.channel])),
      unplaced.length > 0 && html('div', { class: 'tiles' }, ...unplaced.map((channel) => this.marks[channel])),
    );
  }

  show(electrodes: readonly HeadSite[]): void {
    electrodes.forEach(({ state, detail }, channel) => {
      const mark = this.marks[channel];
      mark.setAttribute('aria-label', [`${this.labels[channel]}: ${state}`, detail].filter(Boolean).join(', '));
      if (this.drawn[channel] === state) return;
      this.drawn[channel] = state;
      mark.setAttribute('class', `electrode ${lookOf(state).tone}`);
      const name = shortLabel(this.labels[channel]);
      if (mark instanceof SVGElement) fill(mark, ...this.dot(name, state));
      else fill(mark, badge(lookOf(state)), html('span', {}, name));
    });
  }

  private dot(name: string, state: ElectrodeState): SVGElement[] {
    const r = this.radius;
    const text = svg('text', { 'font-size': (name.length > 3 ? 0.62 : 0.76) * r }, name);
    if (!isBad(state)) return [svg('circle', { class: 'dot', r }), text];
    const square = svg('rect', { class: 'dot', x: -r, y: -r, width: 2 * r, height: 2 * r, rx: 2 });
    const sign = [svg('circle', { r: 0.5 * r }), svg('text', { 'font-size': 0.8 * r }, lookOf(state).sign)];
    return [square, text, svg('g', { class: 'sign', transform: `translate(${0.85 * r} ${-0.85 * r})` }, ...sign)];
  }

  /** The head is one stop for the Tab key. */
  private listen(channel: number): void {
    const mark = this.marks[channel];
    mark.setAttribute('role', 'button');
    mark.tabIndex = channel === 0 ? 0 : -1;
    mark.onclick = () => this.choose(channel);
    mark.onkeydown = (event) => {
      const step = event.key === 'Enter' || event.key === ' ' ? 0 : STEPS[event.key];
      if (step === undefined) return;
      event.preventDefault();
      this.choose((channel + step + this.marks.length) % this.marks.length);
    };
  }

  private choose(channel: number): void {
    this.marks.forEach((mark, c) => {
      mark.tabIndex = c === channel ? 0 : -1;
      mark.setAttribute('aria-pressed', String(c === channel));
    });
    this.marks[channel].focus();
    this.onChoose(channel);
  }
}
