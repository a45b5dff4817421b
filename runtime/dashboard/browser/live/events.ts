import type { EventLine } from '../../eventLines.js';
import { arrange, hint, panel } from '../parts/dom.js';
import { ABOUT_REVIEWS, eventList, eventRow } from '../parts/eventList.js';
import type { Context, Panel } from './context.js';

/** A list of lines, the latest first. A row that stays keeps its element. */
class LatestFirst {
  readonly element: HTMLElement;
  private readonly rows = new WeakMap<EventLine, HTMLElement>();

  constructor(name: string) {
    this.element = eventList(name);
  }

  show(lines: readonly EventLine[], rateHz: number): void {
    this.element.hidden = lines.length === 0;
    const rows = lines.toReversed().map((line) => {
      const row = this.rows.get(line) ?? eventRow(line, rateHz);
      this.rows.set(line, row);
      return row;
    });
    arrange(this.element, rows);
  }
}

/** The events since the page was opened. */
export class EventPanel implements Panel {
  readonly follows = ['events'];
  private readonly list = new LatestFirst('Events');
  private readonly empty = hint('None since this page was opened.');
  readonly element = panel('Events', [], this.empty, this.list.element);

  constructor(private readonly context: Context) {}

  update(): void {
    const { events, meta } = this.context.stream;
    this.empty.hidden = events.length > 0;
    this.list.show(events, meta.rateHz);
  }
}

/** Apart from the other events, so that a run of markers does not push a mark out of sight. */
export class ReviewPanel implements Panel {
  readonly follows = ['events'];
  private readonly list = new LatestFirst('Review marks');
  readonly element = panel('For review', [hint('Since this page was opened')], this.list.element, hint(ABOUT_REVIEWS));

  constructor(private readonly context: Context) {
    this.element.classList.add('reviews');
  }

  update(): void {
    const { reviews, meta } = this.context.stream;
    this.element.hidden = reviews.length === 0;
    this.list.show(reviews, meta.rateHz);
  }
}
