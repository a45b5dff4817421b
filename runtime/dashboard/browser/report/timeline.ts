import { COMPONENT_LABELS } from '../../../types/messages.js';
import { shortLabel } from '../../labels.js';
import { EXCERPT_SECONDS, type Excerpt, type ReportData, type TimelineRow } from '../../report/data.js';
import { hint, html, panel, svg } from '../parts/dom.js';
import { clock, duration, words } from '../parts/format.js';

const MOST_CHANNEL_ROWS = 12;
const TICKS_SECONDS = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14_400, 43_200];
const MOST_TICKS = 6;
/** So that a brief event in a long bin can still be seen. */
const LEAST_HEIGHT = 0.15;

type TimelineLane = [key: string, name: string, tone: string];

function linesOf({ rows, channels }: ReportData): TimelineLane[] {
  const worst = rows.filter(({ key }) => key.startsWith('bad:')).sort((a, b) => b.total - a.total);
  const labelOf = (key: string) => shortLabel(channels[Number(key.slice('bad:'.length))].label);
  return [
    ['review', 'For review', 'review'],
    ...COMPONENT_LABELS.map(
      (label): TimelineLane => [`removed:${label}`, label === 'other' ? 'Other artifact' : words(label), 'raw'],
    ),
    ['repair', 'Electrode repair', 'raw'],
    ...worst.slice(0, MOST_CHANNEL_ROWS).map(({ key }): TimelineLane => [key, `${labelOf(key)} bad`, 'bad']),
    ['all-bad', 'All channels bad', 'bad'],
    ['movement', 'Movement', 'bad'],
    ['gap', 'Samples lost', 'bad'],
    ['no-model', 'Only filtered', 'idle'],
    ['marker', 'Markers', 'marker'],
  ];
}

/** What was removed when, and what else happened, over the whole recording. */
export class TimelineView {
  readonly element: HTMLElement;
  private readonly cursor = html('i', { class: 'cursor' });

  constructor(
    private readonly data: ReportData,
    onChoose: (seconds: number) => void,
  ) {
    const lines = linesOf(data).flatMap(([key, name, tone]) => {
      const row = data.rows.find((row) => row.key === key);
      const total = row && (key === 'marker' ? String(row.total) : duration(row.total));
      return row
        ? html('li', {}, html('span', { title: name }, name), this.strip(row, tone), html('span', {}, total))
        : [];
    });
    const track = html('div', { class: 'track' }, this.cursor, ...this.ticks());
    track.onclick = ({ clientX }) => {
      const { left, width } = track.getBoundingClientRect();
      onChoose((data.seconds * (clientX - left)) / width);
    };
    const note = hint(`Each bar covers ${duration(data.binSeconds)}. Click a moment to see its traces.`);
    this.element = panel(
      'What was removed when',
      [note],
      html('div', { class: 'timeline' }, html('ul', {}, ...lines), track),
    );
  }

  mark({ startSeconds }: Excerpt): void {
    const { seconds } = this.data;
    this.cursor.style.left = `${(100 * startSeconds) / seconds}%`;
    this.cursor.style.width = `${(100 * Math.min(EXCERPT_SECONDS, seconds - startSeconds)) / seconds}%`;
  }

  private strip({ key, amounts }: TimelineRow, tone: string): SVGElement {
    const { binSeconds, seconds } = this.data;
    const full = key === 'marker' ? Math.max(...amounts) : binSeconds;
    const bars = amounts.map((amount, bin) =>
      amount > 0 ? `M${bin} 1h1v${-Math.max(LEAST_HEIGHT, amount / full).toFixed(2)}h-1Z` : '',
    );
    const path = svg('path', { d: bars.join('') });
    path.style.color = `var(--${tone})`;
    return svg(
      'svg',
      { viewBox: `0 0 ${seconds / binSeconds} 1`, preserveAspectRatio: 'none', 'aria-hidden': 'true' },
      path,
    );
  }

  private ticks(): HTMLElement[] {
    const { seconds } = this.data;
    const step = TICKS_SECONDS.find((step) => seconds / step <= MOST_TICKS) ?? seconds / MOST_TICKS;
    return Array.from({ length: Math.floor(seconds / step) + 1 }, (_, i) => {
      const tick = html('time', {}, clock(i * step));
      tick.style.left = `${(100 * i * step) / seconds}%`;
      return tick;
    });
  }
}
