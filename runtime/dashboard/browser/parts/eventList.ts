import type { EventLine } from '../../eventLines.js';
import { nameChannels } from '../../labels.js';
import type { ReviewMark } from '../../report/data.js';
import { type Child, html } from './dom.js';
import { clock, duration, figure } from './format.js';

export const ABOUT_REVIEWS =
  'Large activity that was kept because it may be brain. A mark is no diagnosis, and a seizure may pass without one.';

export function eventList(name = 'Events'): HTMLElement {
  return html('ol', { class: 'events', tabindex: 0, 'aria-label': name });
}

export function eventRow({ sample, message }: EventLine, rateHz: number, tool?: Child): HTMLElement {
  return html('li', {}, html('time', {}, clock(sample / rateHz)), html('span', {}, message), tool);
}

export function reviewLine({ sample, durationSeconds, channels, peakUv }: ReviewMark): EventLine {
  return {
    sample,
    message: `${duration(durationSeconds)} on ${nameChannels(channels)}, up to ${figure(peakUv, 'µV')}`,
  };
}
