import type { ChannelState } from '../../../types/messages.js';
import { html } from './dom.js';

/** `off` is the amplifier's own word, from its lead-off detection. */
export type ElectrodeState = ChannelState | 'off' | 'unknown';

export interface Look {
  tone: 'good' | 'warn' | 'bad' | 'idle';
  /** Tells the state without its colour. */
  sign: string;
  advice: string;
}

const LOOKS: Record<ElectrodeState, Look> = {
  good: { tone: 'good', sign: '✓', advice: '' },
  unknown: { tone: 'idle', sign: '?', advice: '' },
  noisy: { tone: 'warn', sign: '≈', advice: 'Move hair aside and press it on.' },
  bridged: { tone: 'warn', sign: '=', advice: 'Dry the skin between it and its neighbour.' },
  railed: { tone: 'bad', sign: '↑', advice: 'No contact: seat it again.' },
  off: { tone: 'bad', sign: '×', advice: 'The amplifier finds no contact.' },
  flat: { tone: 'bad', sign: '–', advice: 'No signal: check its lead.' },
  invalid: { tone: 'bad', sign: '!', advice: 'Its values are missing.' },
};

export const lookOf = (state: ElectrodeState): Look => LOOKS[state] ?? LOOKS.unknown;
export const isBad = (state: ElectrodeState) => state !== 'good' && state !== 'unknown';

export function badge({ tone, sign }: Pick<Look, 'tone' | 'sign'>): HTMLElement {
  return html('span', { class: `badge ${tone}`, 'aria-hidden': 'true' }, sign);
}
