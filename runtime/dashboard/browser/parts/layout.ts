import { type Position, positionOf, siteName } from '../../../types/montage.js';
import { shortLabel } from '../../labels.js';

/** The Fp-T-O ring, in a head of radius 1. The ring below it then lies on the outline. */
const EQUATOR = 0.8;

export interface Site {
  channel: number;
  position: Position;
  /** Seen from above with the nose up, as a screen counts: y grows downwards. */
  x: number;
  y: number;
}

/** Where the channels lie. Of two that name one site, only the first is placed. */
export function layOut(labels: readonly string[]): { sites: Site[]; unplaced: number[] } {
  const sites: Site[] = [];
  const unplaced: number[] = [];
  const names = labels.map(siteName);
  labels.forEach((label, channel) => {
    const position = names.indexOf(names[channel]) === channel && positionOf(label);
    if (!position) {
      unplaced.push(channel);
      return;
    }
    const [right, front, up] = position;
    const scale = (EQUATOR * Math.acos(Math.min(1, up))) / (Math.PI / 2) / (Math.hypot(right, front) || 1);
    sites.push({ channel, position, x: scale * right, y: -scale * front });
  });
  return { sites, unplaced };
}

/** The inverse of the projection. */
export function positionAt(x: number, y: number): Position {
  const radius = Math.hypot(x, y);
  const polarRad = (radius / EQUATOR) * (Math.PI / 2);
  const scale = Math.sin(polarRad) / (radius || 1);
  return [scale * x, -scale * y, Math.cos(polarRad)];
}

/** Names some channels by the first and the last. */
export function spanOf(labels: readonly string[], channels: readonly number[]): string {
  const names = channels.map((channel) => shortLabel(labels[channel]));
  return names.length > 2 ? `${names[0]} to ${names.at(-1)}` : names.join(', ');
}

/** The nose and the ears, around a head of radius 100. */
export const NOSE_AND_EARS =
  'M-13-99Q-5-106 0-113Q5-106 13-99M-99-17Q-109-22-109-4T-103 20L-98 19M99-17Q109-22 109-4T103 20L98 19';
