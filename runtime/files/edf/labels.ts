/** What a header can say of a channel. */
import { isBiosignal, type StreamInfo } from '../../types/samples.js';
import { quoted } from '../wording.js';
import { headerLabels, LABEL_WIDTH } from './header.js';

const MAX_SHOWN = 12;

interface Filters {
  highPassHz: number;
  lowPassHz: number | null;
  mainsHz: 'auto' | 'off' | number;
}

/** In the form that EDF+ advises, and MNE reads. A header is written before the mains frequency is known. */
export function prefilteringOf({ highPassHz, lowPassHz, mainsHz }: Filters): string {
  const notch = mainsHz === 'off' ? [] : mainsHz === 'auto' ? ['N:50Hz or 60Hz'] : [`N:${mainsHz}Hz`];
  return [`HP:${highPassHz}Hz`, ...(lowPassHz === null ? [] : [`LP:${lowPassHz}Hz`]), ...notch].join(' ');
}

/** The `prefiltering` of each channel: only biosignals are filtered. */
export function prefilteringFor({ channels }: StreamInfo, prefiltering?: string): (string | undefined)[] {
  return channels.map((channel) => (isBiosignal(channel) ? prefiltering : undefined));
}

/** Tells which labels a header would alter, if any. */
export function labelWarning({ channels }: StreamInfo): string | undefined {
  const stored = headerLabels(channels.map(({ label }) => label));
  const changes = channels.flatMap(({ label }, c) =>
    label === stored[c] ? [] : `${quoted(label)} as ${quoted(stored[c])}`,
  );
  if (changes.length === 0) return undefined;
  const rest = changes.length > MAX_SHOWN ? ` and ${changes.length - MAX_SHOWN} more` : '';
  return `labels are cut to ${LABEL_WIDTH} ASCII characters: ${changes.slice(0, MAX_SHOWN).join(', ')}${rest}`;
}
