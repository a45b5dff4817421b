import type { ReportData } from '../report/data.js';
import { fill, html } from './parts/dom.js';
import { logo } from './parts/logo.js';
import { channelPanel } from './report/channels.js';
import { ExcerptView } from './report/excerpts.js';
import { componentPanel, eventPanel, reviewPanel, settingsPanel, summaryPanel } from './report/panels.js';
import { spectrumPanel } from './report/spectrum.js';
import { TimelineView } from './report/timeline.js';

const data: ReportData = JSON.parse(document.getElementById('data')?.textContent ?? '');
const timeline = new TimelineView(data, (seconds) => excerpts.showNearest(seconds));
const excerpts: ExcerptView = new ExcerptView(data, (excerpt) => timeline.mark(excerpt));
const pair = (...panels: HTMLElement[]) => html('div', { class: 'pair' }, ...panels);

document.title = `${data.input} · eegate report`;
fill(
  document.body,
  html('div', { class: 'top' }, html('header', { class: 'bar report' }, logo(), html('h1', {}, data.input))),
  html(
    'main',
    { class: 'report' },
    summaryPanel(data),
    reviewPanel(data, (seconds) => {
      excerpts.showNearest(seconds);
      excerpts.element.scrollIntoView({ block: 'nearest' });
    }),
    timeline.element,
    excerpts.element,
    pair(
      channelPanel(data, (channel) => excerpts.traces.choose(channel)),
      html('div', { class: 'column' }, spectrumPanel(data), eventPanel(data)),
    ),
    componentPanel(data),
    settingsPanel(data),
  ),
);
excerpts.showBusiest();
