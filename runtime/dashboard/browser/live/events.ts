import type { EventMessage } from '../../../types/messages.js';
import { arrange, hint, panel } from '../parts/dom.js';
import { eventList, eventRow } from '../parts/eventList.js';
import type { Context, Panel } from './context.js';

/** The events since the page was opened, the latest first. */
export class EventPanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['events'];
  private readonly list = eventList();
  private readonly empty = hint('None since this page was opened.');
  private readonly rows = new WeakMap<EventMessage, HTMLElement>();

  constructor(private readonly context: Context) {
    this.element = panel('Events', [], this.empty, this.list);
  }

  update(): void {
    const { events, meta } = this.context.stream;
    this.empty.hidden = events.length > 0;
    this.list.hidden = events.length === 0;
    const rows = events.toReversed().map((event) => {
      const row = this.rows.get(event) ?? eventRow(event, meta.rateHz);
      this.rows.set(event, row);
      return row;
    });
    arrange(this.list, rows);
  }
}
