import { button, html, select, setText } from '../parts/dom.js';
import { TracePanel } from '../parts/tracePanel.js';
import type { Context, Panel } from './context.js';
import { electrodesOf } from './electrodes.js';
import { KEPT_SECONDS, type RecentTraces } from './signal.js';

const SPANS_SECONDS = [2, 5, 10, KEPT_SECONDS];
const NARROW_PIXELS = 600;

export class LiveTraces implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['clean', 'meta', 'link'];
  readonly traces: TracePanel;
  private readonly span = select(
    'Time shown',
    SPANS_SECONDS.map((seconds) => [seconds, `${seconds} s`]),
    () => this.update(),
  );
  private readonly pause = button('Pause', () => this.togglePause(), { class: 'steady' });
  private still?: RecentTraces;

  constructor(private readonly context: Context) {
    const { meta, signal } = context.stream;
    const mains = html('input', { type: 'checkbox' });
    mains.onchange = () => signal.showMains(mains.checked);
    context.signal.addEventListener('abort', () => mains.checked && signal.showMains(false));
    this.span.value = innerWidth < NARROW_PIXELS ? '5' : '10';
    this.traces = new TracePanel({
      title: 'Signal',
      names: { raw: 'Raw', clean: 'Cleaned' },
      labels: meta.channels,
      tools: [this.span, this.pause],
      extra: html('label', { title: 'Leave the mains in the raw trace: a poor contact picks up more' }, mains, 'Mains'),
      signal: context.signal,
    });
    this.element = this.traces.element;
    this.element.classList.add('signal');
  }

  update(): void {
    const states = electrodesOf(this.context).map(({ state }) => state);
    this.traces.show((this.still ?? this.context.stream.signal).latest(Number(this.span.value)), states);
  }

  private togglePause(): void {
    this.still = this.still ? undefined : this.context.stream.signal.snapshot();
    setText(this.pause, this.still ? 'Resume' : 'Pause');
    this.pause.classList.toggle('on', this.still !== undefined);
    this.update();
  }
}
