import uPlot from 'uplot';
import type { ReportData } from '../../report/data.js';
import { colour, hint, html, onRestyle, panel } from '../parts/dom.js';
import { axisStyle } from '../parts/lanes.js';
import { font } from '../parts/overlays.js';

const decibels = (values: number[]) => values.slice(1).map((value) => (value > 0 ? 10 * Math.log10(value) : null));

export function spectrumPanel({ spectra: { before, after } }: ReportData): HTMLElement {
  if (!before || !after) return panel('Spectrum', [], hint('It needs a second of signal with no gap.'));
  const holder = html('div', { class: 'plot chart', role: 'img', 'aria-label': 'Spectrum before and after' });
  const axis = (label: string, size: number) => ({
    ...axisStyle(),
    label,
    size,
    labelFont: font(11),
    labelSize: 16,
    gap: 3,
  });
  const options: uPlot.Options = {
    width: 0,
    height: 0,
    padding: [6, 8, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false } },
    axes: [axis('Hz', 24), axis('dB of 1 µV²/Hz', 34)],
    series: [
      {},
      ...['raw', 'clean'].map((kind) => ({
        stroke: () => colour(kind),
        width: 1.5,
        points: { show: false },
        dash: kind === 'raw' ? [5, 2] : [],
      })),
    ],
  };
  const frequenciesHz = after.values.slice(1).map((_, i) => (i + 1) * after.binHz);
  const plot = new uPlot(options, [frequenciesHz, decibels(before.values), decibels(after.values)], holder);
  onRestyle(holder, () => plot.setSize({ width: holder.clientWidth, height: holder.clientHeight }));
  const legend = html(
    'div',
    { class: 'legend' },
    html('span', { class: 'key-before' }, 'Before'),
    html('span', { class: 'key-after' }, 'After'),
  );
  return panel('Spectrum', [hint('Mean of all channels')], holder, legend);
}
