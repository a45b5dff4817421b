/** A picture for each type of feature message. */
import { peakIndex } from '../../../linalg/vectors.js';
import type {
  AverageMessage,
  BandPowerMessage,
  BandPowers,
  ClassMessage,
  EpochMessage,
  FeatureMessage,
  SsvepMessage,
} from '../../../types/messages.js';
import { shortLabel } from '../../labels.js';
import { type Child, facts, hint, html } from '../parts/dom.js';
import { clock, figure, flattened, percent, words } from '../parts/format.js';
import { gauges, meter, trend, waves } from '../parts/sketches.js';

const MAX_FIELDS = 12;

/** The flaws of a result take the place of the note, so that nothing jumps when they come and go. */
function titled(title: string, { flaws }: { flaws?: string[] }, note: string, ...body: Child[]): HTMLElement {
  const flaw = flaws?.length
    ? html('span', { class: 'alarm' }, `! ${flaws.map(words).join(', ')}`)
    : html('span', {}, note);
  return html('div', {}, html('h3', { class: 'subhead' }, title, flaw), ...body);
}

function bands(
  history: readonly BandPowerMessage[],
  partsOf: (message: BandPowerMessage) => BandPowers[],
): HTMLElement {
  const latest = history[history.length - 1];
  const rows = Object.entries(latest.bandsHz).map(([band, [lowHz, highHz]]) => {
    const powers = history
      .map(partsOf)
      .map((parts) => parts.reduce((sum, part) => sum + part.powerUv2[band], 0) || NaN);
    const parts = partsOf(latest);
    const change = parts.length === 1 ? parts[0].erdPercent?.[band] : undefined;
    const value =
      change === undefined ? figure(powers.at(-1), 'µV²') : `${change > 0 ? '+' : ''}${figure(change, '%')}`;
    const name = html('span', {}, words(band), html('small', {}, ` ${lowHz}–${highHz} Hz`));
    return { name, picture: trend(powers), value };
  });
  return gauges(rows);
}

function bandPower(history: readonly BandPowerMessage[], latest: BandPowerMessage): HTMLElement[] {
  const chosen = Object.entries(latest.chosen ?? {}).map(([name, found]) => {
    const powers = bands(history, ({ chosen }) => [chosen?.[name] ?? []].flat());
    return titled(name, {}, found ? `component ${found.id ?? 'of one channel'}` : 'no component fits', powers);
  });
  const hasBrain = latest.components.some(({ label }) => label === 'brain');
  const whose = latest.channels ? 'channels' : hasBrain ? 'brain components' : 'components';
  const all = bands(
    history,
    ({ components, channels }) => channels ?? components.filter(({ label }) => !hasBrain || label === 'brain'),
  );
  return [titled('Band power', latest, `sum of the ${whose}`, all), ...chosen];
}

function ssvep(message: SsvepMessage): HTMLElement {
  const { scores, decision, threshold } = message;
  const top = Math.max(2 * threshold, ...scores.map(({ score }) => score));
  const rows = scores.map(({ hz, score }) => ({
    name: `${hz} Hz`,
    picture: meter(score / top, threshold / top),
    value: figure(score),
    isBest: hz === decision,
  }));
  const title = `SSVEP: ${decision === null ? 'none' : `${decision} Hz`}`;
  return titled(title, message, `threshold ${figure(threshold)}`, gauges(rows));
}

function classes(message: ClassMessage): HTMLElement {
  const rows = Object.entries(message.probabilities).map(([name, share]) => ({
    name,
    picture: meter(share),
    value: percent(share),
    isBest: name === message.class,
  }));
  return titled(`Class: ${message.class}`, message, message.marker ? `at ${message.marker.text}` : '', gauges(rows));
}

/** Every channel faintly, and the strongest in front. */
function waveform(title: string, message: EpochMessage | AverageMessage): HTMLElement {
  const { channels, startSeconds, rateHz, score } = message;
  const lines = channels.map(({ valuesUv }) => valuesUv);
  const peaksUv = lines.map((line) => Math.abs(line[peakIndex(line)]));
  const strongest = peakIndex(peaksUv);
  const seconds = lines[strongest].length / rateHz;
  const span = `${figure(startSeconds)} to ${figure(startSeconds + seconds, 's')}`;
  const caption = hint(`${span}; peak ${figure(peaksUv[strongest], 'µV')} at ${shortLabel(channels[strongest].label)}`);
  return titled(
    title,
    message,
    `score ${figure(score, 'µV')}`,
    waves(lines, strongest, -startSeconds / seconds),
    caption,
  );
}

/** A type that this page has no picture for. */
function plain({ type, sample, flaws, ...fields }: FeatureMessage, rateHz: number): HTMLElement {
  return titled(words(type), { flaws }, `at ${clock(sample / rateHz)}`, facts(flattened(fields).slice(0, MAX_FIELDS)));
}

/** `history` has messages of one series, the latest last. */
export function featureViews(history: readonly FeatureMessage[], rateHz: number): HTMLElement[] {
  const latest = history[history.length - 1];
  switch (latest.type) {
    case 'bandpower':
      return bandPower(history as BandPowerMessage[], latest);
    case 'ssvep':
      return [ssvep(latest)];
    case 'class':
      return [classes(latest)];
    case 'epoch':
      return [waveform(`Epoch: ${latest.marker.text}`, latest)];
    case 'average':
      return [waveform(`Mean of ${latest.epochs}: ${latest.class}`, latest)];
    default:
      return [plain(latest, rateHz)];
  }
}
