import { peakIndex } from '../../../linalg/vectors.js';
import { EXCERPT_SECONDS, type Excerpt, NO_POINT, type ReportData } from '../../report/data.js';
import { button, hint, html, select } from '../parts/dom.js';
import { clock, duration } from '../parts/format.js';
import type { TraceKind, TraceWindow } from '../parts/lanes.js';
import { TracePanel } from '../parts/tracePanel.js';

async function unpack(excerpt: Excerpt, pointSeconds: number): Promise<TraceWindow> {
  const { packed, points, stepsUv } = excerpt;
  const zipped = new Blob([Uint8Array.from(atob(packed), (char) => char.charCodeAt(0))]);
  const view = new DataView(
    await new Response(zipped.stream().pipeThrough(new DecompressionStream('gzip'))).arrayBuffer(),
  );
  const pointAt = (line: number, i: number) => {
    const point = view.getInt16(2 * (line * points + i), true);
    return point === NO_POINT ? NaN : point;
  };
  const read = (kind: TraceKind, channel: number) =>
    new Float32Array(points).map(
      (_, i) => stepsUv[channel] * (pointAt(2 * channel, i) + (kind === 'raw' ? pointAt(2 * channel + 1, i) : 0)),
    );
  const gaps = excerpt.gaps.map((gap) => ({ ...gap, text: `${duration(gap.toSeconds - gap.fromSeconds)} lost` }));
  return { ...excerpt, pointSeconds, gaps, read };
}

/** The traces before and after, one excerpt at a time. */
export class ExcerptView {
  readonly element: HTMLElement;
  readonly traces: TracePanel;
  private readonly choice: HTMLSelectElement;

  constructor(
    private readonly data: ReportData,
    private readonly onShow: (excerpt: Excerpt) => void,
  ) {
    const options = data.excerpts.map(({ startSeconds }, i) => [i, `From ${clock(Math.round(startSeconds))}`] as const);
    this.choice = select('Excerpt', options, () => this.show(this.choice.selectedIndex));
    const step = (sign: string, name: string, by: number) =>
      button(sign, () => this.show(this.choice.selectedIndex + by), { 'aria-label': name, title: name });
    this.traces = new TracePanel({
      title: 'Before and after',
      names: { raw: 'Before (filtered only)', clean: 'After' },
      labels: data.channels.map(({ label }) => label),
      tools: [html('div', { class: 'tools' }, step('‹', 'Earlier', -1), this.choice, step('›', 'Later', 1))],
    });
    this.element = this.traces.element;
    if (data.isWhole) return;
    const count = data.excerpts.length;
    this.element.append(
      hint(
        `The recording is cut into ${count} parts, and each shows the ${EXCERPT_SECONDS} s that most call for review, or else those in which the most was taken out.`,
      ),
    );
  }

  showNearest(seconds: number): void {
    const distances = this.data.excerpts.map(({ startSeconds }) =>
      Math.abs(startSeconds + EXCERPT_SECONDS / 2 - seconds),
    );
    void this.show(distances.indexOf(Math.min(...distances)));
  }

  /** The one in which the cleaning was at work the longest. */
  showBusiest(): void {
    const busy = ({ removing }: Excerpt) => removing.reduce((sum, span) => sum + span.toSeconds - span.fromSeconds, 0);
    void this.show(peakIndex(this.data.excerpts.map(busy)));
  }

  private async show(index: number): Promise<void> {
    const excerpt = this.data.excerpts[index];
    if (!excerpt) return;
    this.choice.selectedIndex = index;
    this.onShow(excerpt);
    const window = await unpack(excerpt, this.data.pointSeconds);
    if (this.choice.selectedIndex === index) this.traces.show(window, []);
  }
}
