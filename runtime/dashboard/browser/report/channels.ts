import { shortLabel } from '../../labels.js';
import type { ChannelSummary, ReportData } from '../../report/data.js';
import { hint, html, panel } from '../parts/dom.js';
import { duration, figure, words } from '../parts/format.js';
import { Head } from '../parts/head.js';
import { badge, type ElectrodeState, isBad, lookOf } from '../parts/states.js';

/** The states that a channel was in when it was bad, the longest first. */
function faultsOf({ badSeconds }: ChannelSummary): [state: ElectrodeState, seconds: number][] {
  return (Object.entries(badSeconds) as [ElectrodeState, number][]).sort((a, b) => b[1] - a[1]);
}

const secondsBad = (channel: ChannelSummary) => faultsOf(channel).reduce((sum, [, seconds]) => sum + seconds, 0);

/** A channel that was bad for less of the recording counts as good, with a remark. */
const BAD_SHARE = 0.02;
const ROUNDING_SECONDS = 0.001;

export const wasBad = (channel: ChannelSummary, seconds: number) => secondsBad(channel) > BAD_SHARE * seconds;

export function channelPanel(
  { channels, isCleaned, seconds, rows: tallies }: ReportData,
  onChoose: (channel: number) => void,
): HTMLElement {
  const allBadSeconds = tallies.find(({ key }) => key === 'all-bad')?.total ?? 0;
  const electrodes = channels.map((channel) => {
    // What befell every channel at once is said once, under the table.
    const hasOwnFault = wasBad(channel, seconds) || secondsBad(channel) > allBadSeconds + ROUNDING_SECONDS;
    const faults = hasOwnFault ? faultsOf(channel) : [];
    const state = wasBad(channel, seconds) ? faults[0][0] : isCleaned ? 'good' : 'unknown';
    return { state, detail: faults.map(([state, seconds]) => `${state} for ${duration(seconds)}`).join(', ') };
  });
  const rows = channels.map(({ label, rmsBeforeUv, rmsAfterUv, repairedSeconds }, channel) => {
    const { state, detail } = electrodes[channel];
    const cells = [figure(rmsBeforeUv), figure(rmsAfterUv), repairedSeconds > 0 ? duration(repairedSeconds) : '–'];
    return html(
      'tr',
      {},
      html('th', { scope: 'row', title: label }, shortLabel(label)),
      html(
        'td',
        {},
        isBad(state) && badge(lookOf(state)),
        isBad(state) ? words(detail) : [words(state), detail].filter(Boolean).join('; '),
      ),
      ...cells.map((cell) => html('td', {}, cell)),
    );
  });
  const head = new Head(
    channels.map(({ label }) => label),
    (channel) => {
      for (const row of rows) row.classList.toggle('chosen', row === rows[channel]);
      scroller.scrollTop = rows[channel].offsetTop - scroller.clientHeight / 2;
      onChoose(channel);
    },
  );
  head.show(electrodes);
  const titles = ['Channel', 'State', 'Before', 'After', 'Repaired'].map((title) =>
    html('th', { scope: 'col' }, title),
  );
  const worstFirst = [...channels.keys()].sort((a, b) => secondsBad(channels[b]) - secondsBad(channels[a]));
  const table = html(
    'table',
    {},
    html('thead', {}, html('tr', {}, ...titles)),
    html('tbody', {}, ...worstFirst.map((c) => rows[c])),
  );
  const scroller = html('div', { class: 'table', tabindex: 0 }, table);
  const together = allBadSeconds > 0 && hint(`All channels were bad at once for ${duration(allBadSeconds)}.`);
  return panel('Channels', [hint('Before and after in µV rms')], head.element, scroller, together);
}
