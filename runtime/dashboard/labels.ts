import { positionOf } from '../types/montage.js';

const MOST_NAMED = 8;

/** A label without the prefix and padding that files add: `EEG Fp1-Ref` and `Fp1.` give `Fp1`. */
export function shortLabel(label: string): string {
  if (!positionOf(label)) return label.replace(/^E[EX]G Channel /i, 'Ch ');
  return /[a-z]{1,2}(z|\d+)/i.exec(label)?.[0] ?? label;
}

export function nameChannels(labels: readonly string[]): string {
  return labels.length > MOST_NAMED ? `${labels.length} channels` : labels.map(shortLabel).join(', ');
}
