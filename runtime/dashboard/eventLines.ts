/** Events as the pages list them. */
import type { EventMessage } from '../types/messages.js';
import { nameChannels, shortLabel } from './labels.js';

/** Channels that change alike within this time have one cause, such as a loose reference or a file's flat end. */
const TOGETHER_SECONDS = 1;

export interface EventLine {
  sample: number;
  message: string;
  /** Of a line that tells of channels: their new state, and their labels. */
  change?: { state: string; channels: string[] };
}

export function lineOf(event: EventMessage): EventLine {
  const { sample, message } = event;
  if (event.type !== 'channel') return { sample, message };
  const { channel, state } = event;
  const brief = message.startsWith(channel) ? shortLabel(channel) + message.slice(channel.length) : message;
  return { sample, message: brief, change: { state, channels: [channel] } };
}

/** Folds a channel's change into a recent line that tells of the same, and returns whether there was one. */
export function foldInto(lines: EventLine[], { sample, change }: EventLine, rateHz: number): boolean {
  if (!change) return false;
  for (let i = lines.length - 1; i >= 0 && sample - lines[i].sample <= TOGETHER_SECONDS * rateHz; i--) {
    const earlier = lines[i].change;
    // A channel's own changes stay in their order.
    if (earlier?.channels.includes(change.channels[0])) return false;
    if (earlier?.state !== change.state) continue;
    const channels = [...earlier.channels, ...change.channels];
    const message = `${nameChannels(channels)} are ${change.state}${change.state === 'good' ? ' again' : ''}`;
    lines[i] = { sample: lines[i].sample, message, change: { state: change.state, channels } };
    return true;
  }
  return false;
}
