/** Signals and numbers as characters. Each character is two bins wide. */
import { type Extent, peakOf } from './envelope.js';

const LEVELS = '▁▂▃▄▅▆▇█';
const BRAILLE = 0x2800;
/** The bit of each dot, by column and then by row. */
const DOTS = [
  [0x01, 0x02, 0x04, 0x40],
  [0x08, 0x10, 0x20, 0x80],
];

type Bins = readonly (Extent | undefined)[];

const clamp = (value: number, most: number) => Math.max(0, Math.min(most, value));

export function level(share: number): string {
  return LEVELS[clamp(Math.floor(share * LEVELS.length), LEVELS.length - 1)] ?? ' ';
}

export function levels(bins: Bins, fullScale: number): string {
  return Array.from({ length: bins.length / 2 }, (_, i) => {
    const peaks = bins.slice(2 * i, 2 * i + 2).flatMap((extent) => (extent ? peakOf(extent) : []));
    return peaks.length > 0 ? level(Math.max(...peaks) / fullScale) : ' ';
  }).join('');
}

/** From `fullScale` at the top to its negative at the bottom. */
export function trace(bins: Bins, fullScale: number, rows: number): string[] {
  const cells = Array.from({ length: rows }, () => new Array<number>(bins.length / 2).fill(0));
  const dotRow = (value: number) => clamp(Math.floor((1 - value / fullScale) * 2 * rows), 4 * rows - 1);
  bins.forEach((extent, x) => {
    if (!extent) return;
    for (let y = dotRow(extent[1]); y <= dotRow(extent[0]); y++) cells[y >> 2][x >> 1] |= DOTS[x & 1][y & 3];
  });
  return cells.map((row) => row.map((dots) => (dots ? String.fromCharCode(BRAILLE + dots) : ' ')).join(''));
}

/** The next of 10, 20, 50, 100 and so on. */
export function roundScale(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(Math.max(10, value)));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}

/** In at most five characters. */
export function brief(value: number): string {
  if (value >= 1e7) return value.toExponential(0);
  return value >= 1e4 ? `${Math.round(value / 1000)}k` : value.toFixed(value < 10 ? 1 : 0);
}

export function clock(seconds: number): string {
  const whole = Math.floor(Math.max(0, seconds));
  const [minutes, rest] = [Math.floor(whole / 60) % 60, whole % 60].map((part) => String(part).padStart(2, '0'));
  return `${whole >= 3600 ? `${Math.floor(whole / 3600)}:` : ''}${minutes}:${rest}`;
}

export function clipped(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width - 1)}…` : text;
}

export function fitted(text: string, width: number): string {
  return clipped(text, width).padEnd(width);
}
