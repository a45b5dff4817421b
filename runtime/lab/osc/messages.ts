/** Features and events as OSC 1.0 messages. They use only strings, floats and integers, which every receiver knows. */
import type { BandPowerMessage, BandPowers, EventMessage, FeatureMessage } from '../../types/messages.js';
import { markerTextOf } from '../markerText.js';

type Argument = string | number | { type: 'integer'; value: number };

export interface OscMessage {
  /** The parts of the address after `/eegate/<stream>/`. */
  path: (string | number)[];
  /** A bare number is a float. */
  args: Argument[];
}

const integer = (value: number): Argument => ({ type: 'integer', value });

/** OSC gives these characters a meaning in an address, and allows only printable ASCII. */
export const addressOf = (parts: (string | number)[]) =>
  parts.map((part) => `/${String(part).replace(/[^!-~]|[#*,/?[\]{}]/gu, '_') || '_'}`).join('');

function* bandMessages(source: OscMessage['path'], { powerUv2, erdPercent = {} }: BandPowers): Generator<OscMessage> {
  for (const [band, power] of Object.entries(powerUv2)) yield { path: ['bandpower', ...source, band], args: [power] };
  for (const [band, change] of Object.entries(erdPercent)) yield { path: ['erd', ...source, band], args: [change] };
}

function* bandPowerMessages({
  flaws,
  channels = [],
  chosen = {},
  components,
}: BandPowerMessage): Generator<OscMessage> {
  yield { path: ['bandpower', 'flaws'], args: [integer(flaws.length)] };
  for (const channel of channels) yield* bandMessages(['channel', channel.label], channel);
  for (const [name, powers] of Object.entries(chosen)) if (powers) yield* bandMessages(['chosen', name], powers);
  for (const component of components) yield* bandMessages(['component', component.id], component);
}

export function featureMessages(message: FeatureMessage): OscMessage[] {
  const flaws = integer(message.flaws.length);
  switch (message.type) {
    case 'bandpower':
      return [...bandPowerMessages(message)];
    case 'ssvep':
      return [
        { path: ['ssvep'], args: [message.decision ?? 0, flaws] },
        ...message.scores.map(({ hz, score }) => ({ path: ['score', 'ssvep', hz], args: [score] })),
      ];
    case 'class': {
      const { class: name, probabilities, marker } = message;
      if (marker) return [{ path: ['trial'], args: [name, probabilities[name], flaws, marker.text] }];
      return [
        { path: ['class'], args: [name, probabilities[name], flaws] },
        ...Object.entries(probabilities).map(([each, share]) => ({ path: ['probability', each], args: [share] })),
      ];
    }
    case 'epoch':
      return [{ path: ['epoch'], args: [message.marker.text, message.score, flaws] }];
    case 'average':
      return [{ path: ['average'], args: [message.class, message.score, integer(message.epochs)] }];
  }
}

export function eventMessages(event: EventMessage): OscMessage[] {
  if (event.type === 'device') return [{ path: ['state'], args: [String(event.state)] }];
  const text = markerTextOf(event);
  return text === undefined ? [] : [{ path: ['marker'], args: [text] }];
}
