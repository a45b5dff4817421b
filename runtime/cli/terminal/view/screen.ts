/** Lays the view out for a terminal of a given size. */
import type { Paint, Style } from '../terminal.js';
import { brief, clipped, clock, fitted, level, levels, roundScale, trace } from './drawing.js';
import { BIN_SECONDS, type Envelope, KEPT_BINS } from './envelope.js';
import { activity, eventLine, silence, totals, verdictLine } from './lines.js';
import type { Observer, ReceivedRun } from './observer.js';
import type { Seen } from './payloads.js';

const LABEL_WIDTH = 8;
const STATE_WIDTH = 8;
const GUTTER = '  ';
const COMPONENT_WIDTH = 31;
const BAND_WIDTH = 9;
/** Full scale, over the clean signal's usual peak. */
const HEADROOM = 4;
const REMOVING_SHOWN_MS = 400;
/** The title, the totals, two headings, a blank line above each, and the footer. */
const FIXED_ROWS = 7;

export interface Screen {
  columns: number;
  rows: number;
  paint: Paint;
  url: string;
  footer: string;
}

type Heights = Record<'trace' | 'channels' | 'components' | 'space' | 'events', number>;

/** Hands out the rows, the most needed first. */
function heightsFor(rows: number, channels: number): Heights {
  const heights = { trace: 0, channels: 0, components: 0, space: 0, events: 0 };
  const wishes: [keyof Heights, number][] = [
    ['channels', Math.min(channels, 4)],
    ['components', Math.min(channels, 3)],
    ['events', 1],
    ['channels', Math.min(channels, 8)],
    ['trace', 4],
    ['components', Math.min(channels, 8)],
    ['space', 1],
    ['events', 4],
    ['channels', channels],
    ['trace', 8],
    ['components', channels],
  ];
  let left = Math.max(0, rows - FIXED_ROWS);
  for (const [part, wish] of wishes) {
    const given = Math.min(left, wish - heights[part]);
    heights[part] += given;
    left -= given;
  }
  return heights;
}

function titleLines(observer: Observer, { paint, columns, url }: Screen): string[] {
  const { name, signal, latest, isLive } = observer;
  const { meta, health } = latest;
  const title = [paint('bold', 'eegate'), clipped(name ?? url, 30)];
  if (meta) title.push(paint('dim', `${meta.channels.length} ch, ${meta.rateHz} Hz`));
  if (!signal || !isLive) return [title.join(GUTTER), paint('yellow', clipped(silence(observer, url), columns))];
  const removing = observer.wasRemovingWithin(REMOVING_SHOWN_MS);
  title.push(clock(signal.seconds), paint(removing ? 'yellow' : 'green', `● ${activity(observer, REMOVING_SHOWN_MS)}`));
  const cost = health && `, ${health.backend}, CPU ${Math.round(health.cpuPercent)} %`;
  return [
    title.join(GUTTER),
    paint(signal.samplesLost ? 'yellow' : 'dim', clipped(totals(signal) + (cost ?? ''), columns)),
  ];
}

function fullScaleOf({ clean }: ReceivedRun): number {
  const peaks = Float32Array.from(clean.recentPeaks(KEPT_BINS)).sort();
  return roundScale(HEADROOM * (peaks[peaks.length >> 1] ?? 0));
}

/** The first channel as a trace, then every channel as levels; raw on the left, clean on the right. */
function signalLines(
  signal: ReceivedRun,
  { meta, quality }: Seen,
  heights: Heights,
  { paint, columns }: Screen,
): string[] {
  const panes: { title: string; style: Style; envelope: Envelope }[] = [
    ...(signal.raw ? [{ title: 'RAW', style: 'yellow', envelope: signal.raw } as const] : []),
    { title: 'CLEAN', style: 'cyan', envelope: signal.clean },
  ];
  const room = Math.floor((columns - LABEL_WIDTH - STATE_WIDTH) / panes.length) - GUTTER.length;
  const width = Math.max(4, Math.min(room, KEPT_BINS / 2 - 1));
  // Ending on an odd bin keeps the same two bins in each character, so that the picture scrolls without shimmering.
  const bins = (envelope: Envelope, c: number) => envelope.extents(c, (signal.clean.lastBin - 1) | 1, 2 * width);
  const row = (label: string, cells: string[]) =>
    `${label} ${cells.map((cell, i) => paint(panes[i].style, cell) + GUTTER).join('')}`;
  const [scale, labels] = [fullScaleOf(signal), meta?.channels ?? []];
  const margin = (text: string) => fitted(text, LABEL_WIDTH - 1);

  const traces = panes.map(({ envelope }) => trace(bins(envelope, 0), scale, heights.trace));
  const traceRows = traces[0].map((_, y) => {
    const mark = y === 0 ? `+${scale} µV` : y === heights.trace - 1 ? `-${scale} µV` : '';
    const label = margin(y === (heights.trace - 1) >> 1 ? (labels[0] ?? '') : '');
    return (
      row(
        label,
        traces.map((rows) => rows[y]),
      ) + paint('dim', mark)
    );
  });
  const levelRows = labels.slice(0, heights.channels).map((label, c) => {
    const state = quality?.channels.find((channel) => channel.label === label)?.state ?? '';
    const cells = panes.map(({ envelope }) => levels(bins(envelope, c), scale));
    return row(margin(label), cells) + paint(state === 'good' ? 'green' : 'red', clipped(state, STATE_WIDTH));
  });
  const hidden = labels.length - levelRows.length;
  const span = `last ${Math.round(2 * width * BIN_SECONDS)} s`;
  const heading = panes.map(({ title }) => fitted(`${title}, ${span}`, width) + GUTTER).join('');
  return [paint('bold', `${margin('')} ${heading}${hidden > 0 ? `+${hidden} ch` : ''}`), ...traceRows, ...levelRows];
}

/** Removed components come first, since they are why one looks. */
function componentLines({ model, features }: Seen, height: number, { paint, columns }: Screen): string[] {
  if (!model)
    return [paint('bold', 'COMPONENTS'), paint('dim', 'None yet: the first model needs some seconds of signal.')];
  const bandCount = Math.max(0, Math.floor((columns - COMPONENT_WIDTH) / BAND_WIDTH));
  const bands = Object.keys(features?.components[0]?.powerUv2 ?? {}).slice(0, bandCount);
  const shown = model.components.toSorted((a, b) => Number(b.removed) - Number(a.removed)).slice(0, height);
  const rows = shown.map(({ id, label, confidence, removed }) => {
    const power = features?.components.find((component) => component.id === id)?.powerUv2 ?? {};
    const total = bands.reduce((sum, band) => sum + (power[band] ?? 0), 0);
    const cells = bands.map((band) =>
      total > 0
        ? `${brief(power[band] ?? 0).padStart(BAND_WIDTH - 2)} ${paint('cyan', level(power[band] / total))}`
        : '',
    );
    const sure = `${Math.round(100 * confidence)} %`.padStart(5);
    const name = `${String(id).padStart(3)} ${fitted(label, 13)} ${sure} ${removed ? 'removed' : ''}`;
    return paint(removed ? 'yellow' : 'plain', fitted(name, COMPONENT_WIDTH)) + cells.join('');
  });
  const count = shown.length < model.components.length ? ` ${shown.length} of ${model.components.length}` : '';
  const heading = fitted(`COMPONENTS${count}${bands.length > 0 ? ', in µV²' : ''}`, COMPONENT_WIDTH);
  const bandNames = bands.map((band) => clipped(band, BAND_WIDTH - 1).padStart(BAND_WIDTH));
  return [paint('bold', heading + bandNames.join('')), ...rows];
}

function padded(lines: string[], height: number): string[] {
  return Array.from({ length: height }, (_, i) => lines[i] ?? '');
}

/** At most `screen.rows` lines. Each part keeps its place, whatever has arrived so far. */
export function renderScreen(observer: Observer, screen: Screen): string[] {
  const { signal, latest, events, otherNames } = observer;
  const { paint, columns, rows } = screen;
  const heights = heightsFor(rows, latest.meta?.channels.length ?? 0);
  const lines = titleLines(observer, screen);
  if (signal) {
    lines.push('', ...signalLines(signal, latest, heights, screen));
    lines.push(
      paint('cyan', clipped(verdictLine(latest), columns)),
      ...padded(componentLines(latest, heights.components, screen), heights.components + 1),
    );
  }
  const recent = events.slice(Math.max(0, events.length - heights.events));
  const eventLines = recent.map((event) => clipped(eventLine(event, latest), columns));
  lines.push(...padded([], heights.space), ...padded(eventLines, heights.events));
  const others = otherNames.length > 0 ? ` Also here: ${otherNames.join(', ')}` : '';
  return [...lines, paint('dim', clipped(screen.footer + others, columns))].slice(0, rows);
}
