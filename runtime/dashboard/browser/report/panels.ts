/** The parts of the report that are text and cards. */
import { type ComponentSummary, EXCERPT_SECONDS, type ReportData } from '../../report/data.js';
import { byInterest, ComponentCard, FIRST_CARDS, isNotable } from '../parts/componentCard.js';
import { button, facts, hint, html, panel } from '../parts/dom.js';
import { ABOUT_REVIEWS, eventList, eventRow, reviewLine } from '../parts/eventList.js';
import { clock, duration, figure, flattened, percent } from '../parts/format.js';
import { ScalpMaps } from '../parts/scalpMap.js';
import { wasBad } from './channels.js';

export function summaryPanel(data: ReportData): HTMLElement {
  const { rows, seconds, channels, isCleaned } = data;
  const total = (prefix: string) => rows.reduce((sum, row) => sum + (row.key.startsWith(prefix) ? row.total : 0), 0);
  const bad = channels.filter((channel) => wasBad(channel, seconds)).length;
  const figures = facts(
    [
      ['Length', duration(seconds)],
      ['EEG', `${channels.length} × ${figure(data.rateHz, 'Hz')}`],
      ['Artifacts corrected in', isCleaned ? `${percent(total('removed:') / seconds)} of the time` : 'Cleaning is off'],
      ['Review marks', isCleaned ? String(data.reviewCount) : 'Not judged'],
      ['Bad channels', isCleaned ? `${bad} of ${channels.length}` : 'Not judged'],
      ['Only filtered', duration(total('no-model'))],
      ['Samples lost', String(Math.round(total('gap') * data.rateHz))],
    ],
    'figures summary',
  );
  return html('section', { class: 'panel', 'aria-label': 'Summary' }, figures);
}

export function componentPanel({ components, channels, isCleaned, chosenLabels }: ReportData): HTMLElement {
  if (components.length === 0) {
    return panel(
      'Components',
      [],
      hint(isCleaned ? 'The recording had too little good signal for a model.' : 'Cleaning is off.'),
    );
  }
  const maps = new ScalpMaps(channels.map(({ label }) => label));
  const cardOf = ({ description, weights, spectrum, untilSeconds }: ComponentSummary) => {
    const card = new ComponentCard(
      untilSeconds === undefined ? undefined : hint(`Earlier model, until ${clock(untilSeconds)}`),
      chosenLabels,
    );
    card.show(description, weights, maps);
    card.showSpectrum(spectrum);
    return card.element;
  };
  const cards = (summaries: ComponentSummary[]) => html('div', { class: 'cards' }, ...summaries.map(cardOf));
  const sorted = components.toSorted((a, b) => byInterest(a.description, b.description));
  const first = sorted.filter(({ description }, i) => i < FIRST_CARDS || isNotable(description));
  const rest = sorted.filter((summary) => !first.includes(summary));
  const more =
    rest.length > 0 && html('details', {}, html('summary', {}, `${rest.length} more, all kept`), cards(rest));
  return panel(
    'Components',
    [hint('Of the last model, unless a card says otherwise')],
    cards(first),
    more,
    hint('In the default mode, a removed component loses only its artifact, and only while that lasts.'),
  );
}

/** `onChoose` gets a moment of the stretch that the report has traces of. */
export function reviewPanel(data: ReportData, onChoose: (seconds: number) => void): HTMLElement | undefined {
  const { reviews, reviewCount, excerpts, rateHz } = data;
  if (reviewCount === 0) return undefined;
  const list = eventList('Review marks');
  for (const mark of reviews) {
    const excerpt = excerpts.find(({ reviews }) =>
      reviews.some(({ fromSeconds }) => fromSeconds === mark.sample / rateHz),
    );
    const tool = excerpt
      ? button('Show', () => onChoose(excerpt.startSeconds + EXCERPT_SECONDS / 2))
      : hint('See the file');
    list.append(eventRow(reviewLine(mark), rateHz, tool));
  }
  const leftOut = reviewCount > reviews.length && hint(`${reviewCount - reviews.length} later ones are not listed`);
  const element = panel('For review', [leftOut], hint(ABOUT_REVIEWS), list);
  element.classList.add('reviews');
  return element;
}

export function eventPanel({ events, eventsLeftOut, rateHz }: ReportData): HTMLElement {
  const list = eventList();
  list.append(...events.map((event) => eventRow(event, rateHz)));
  return panel(
    'Events',
    [eventsLeftOut > 0 && hint(`${eventsLeftOut} later ones are not listed`)],
    events.length > 0 ? list : hint('None.'),
  );
}

export function settingsPanel({ settings, version, output }: ReportData): HTMLElement {
  const note = hint(`Cleaned by eegate ${version} into ${output}. eegate is not a medical device.`);
  return panel('Settings', [note], facts(flattened(settings), 'facts settings'));
}
