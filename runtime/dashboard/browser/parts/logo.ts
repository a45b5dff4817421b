import { html, svg } from './dom.js';

export function logo(): HTMLElement {
  const shapes = [svg('rect', { width: 24, height: 24, rx: 6 }), svg('path', { d: 'M3 13h4l2-7 3 12 2-8 2 3h5' })];
  return html(
    'span',
    { class: 'logo' },
    svg('svg', { viewBox: '0 0 24 24', 'aria-hidden': 'true' }, ...shapes),
    'eegate',
  );
}
