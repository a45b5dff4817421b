import type { EventMessage } from '../../../types/messages.js';
import { html } from './dom.js';
import { clock } from './format.js';

export function eventList(): HTMLElement {
  return html('ol', { class: 'events', tabindex: 0, 'aria-label': 'Events' });
}

export function eventRow({ sample, message }: Pick<EventMessage, 'sample' | 'message'>, rateHz: number): HTMLElement {
  return html('li', {}, html('time', {}, clock(sample / rateHz)), html('span', {}, message));
}
