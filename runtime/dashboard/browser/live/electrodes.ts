import { shortLabel } from '../../labels.js';
import { fill, hint, html, panel, setText } from '../parts/dom.js';
import { figure, words } from '../parts/format.js';
import { Head, type HeadSite } from '../parts/head.js';
import { badge, type ElectrodeState, isBad, lookOf } from '../parts/states.js';
import { type Context, isStreaming, type Panel } from './context.js';

/** One for each of the stream's channels. What was known goes stale as soon as the samples stop. */
export function electrodesOf(context: Context): HeadSite[] {
  const { meta, qualities } = context.stream;
  // Quality lists the EEG channels in their order; their labels need not differ.
  const judged = qualities.at(-1)?.channels ?? [];
  let next = 0;
  return meta.channels.map((label, channel) => {
    const quality = meta.kinds[channel] === 'eeg' ? judged[next++] : undefined;
    if (!isStreaming(context)) return { state: 'unknown', detail: '' };
    const state = meta.device.leadOff?.includes(label) ? 'off' : (quality?.state ?? 'unknown');
    return {
      state,
      detail: quality ? `${figure(quality.rmsUv, 'µV')} rms${quality.repaired ? ', being repaired' : ''}` : '',
    };
  });
}

export class ElectrodePanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['quality', 'meta', 'link'];
  private readonly head: Head;
  private readonly count = html('span', { class: 'hint', role: 'status' });
  private readonly faults = html('ul', { class: 'faults' });
  private readonly detail = hint();
  private chosen?: number;

  constructor(
    private readonly context: Context,
    onChoose: (channel: number) => void,
  ) {
    this.head = new Head(context.stream.meta.channels, (channel) => {
      this.chosen = channel;
      this.update();
      onChoose(channel);
    });
    this.element = panel('Electrodes', [this.count], this.head.element, this.faults, this.detail);
    this.element.classList.add('electrodes');
  }

  update(): void {
    const labels = this.context.stream.meta.channels;
    const electrodes = electrodesOf(this.context);
    this.head.show(electrodes);
    const states = electrodes.map(({ state }) => state);
    const judged = states.filter((state) => state !== 'unknown');
    const good = judged.filter((state) => state === 'good');
    setText(this.count, judged.length > 0 ? `${good.length} of ${judged.length} good` : 'Not known');
    const faultOf = (state: ElectrodeState) => {
      const names = labels.filter((_, channel) => states[channel] === state).map(shortLabel);
      const text = html('div', {}, html('b', {}, `${words(state)}: ${names.join(', ')}`), hint(lookOf(state).advice));
      return html('li', {}, badge(lookOf(state)), text);
    };
    fill(this.faults, ...[...new Set(states.filter(isBad))].sort().map(faultOf));
    const { chosen } = this;
    const about = chosen !== undefined && [`${labels[chosen]}: ${states[chosen]}`, electrodes[chosen].detail];
    setText(this.detail, about ? about.filter(Boolean).join(', ') : '');
  }
}
