/** Which columns are EEG, where their labels leave that open. */

import type { ScaledChannel } from '../types/labels.js';
import { describeChannel, isMuseInput } from '../types/labels.js';
import { positionOf, siteName } from '../types/montage.js';
import { isEeg } from '../types/samples.js';
import { counted } from './wording.js';

/** The rows of the 10-5 system (Oostenveld and Praamstra 2001), which include those of 10-20 and 10-10. */
const ROWS = 'N|NFP|FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I';
/**
 * Also the ears and mastoids, and the cerebellar, sphenoidal, nasopharyngeal and zygomatic electrodes. Some caps go on
 * past 10, as in `FT11`.
 */
const SITE = new RegExp(`^((${ROWS}) ?(Z|[1-9]\\d?H?)|(A|M|CB|SP|PG|ZY)[12])(?![A-Z0-9])|^(${ROWS})[Z1-9][AM][12]$`);
/** A site that has lost its number. `T`, `N` and `I` are more often a time or a count. */
const BARE_ROW = /^(FP|AF|F|FC|C|CP|P|PO|O)$/;

/** One label may look like a site by chance. */
const MIN_SITES = 2;

/** Also true of `Fp1-F7`, `T8-P8-1` and Nihon Kohden's `POL T1`: whatever follows the site is its reference or a note. */
function namesSite(label: string): boolean {
  return SITE.test(siteName(label.replace(/^(POL|CH(AN(NEL)?)?)[\s_:-]*\d*[\s_:(-]+(?=[A-Z])/i, '')));
}

/** Where at least half of the would-be EEG is named by its sites, the rest is some other input. */
export function strangersAmong<T extends ScaledChannel>(columns: readonly T[]): T[] {
  const open = columns.filter(({ channel, isSettled }) => isEeg(channel) && !isSettled && !isMuseInput(channel.label));
  const unnamed = open.filter(({ channel }) => !namesSite(channel.label));
  const isMontage = open.length - unnamed.length >= Math.max(MIN_SITES, unnamed.length);
  return isMontage ? unnamed.filter(({ channel }) => !BARE_ROW.test(siteName(channel.label))) : [];
}

/** The column as the file has it, but taken for something else. */
export function recast<T extends ScaledChannel>(column: T, kind: 'eeg' | 'other'): T {
  const { label, unit } = column.given ?? column.channel;
  return { ...column, ...describeChannel(label, kind, unit), isSettled: true };
}

/** What it costs that no EEG channel has a position, and what to do about it. Undefined if one has. */
export function adviceOnLabels(labels: readonly string[]): string | undefined {
  if (labels.length === 0 || labels.some(positionOf)) return undefined;
  const cost = 'so eye artifacts are told from brain activity less surely, and components have no scalp maps';
  if (labels.some(namesSite)) return `no EEG channel has a known position, as a bipolar one has none, ${cost}`;
  const example = ['Fp1', 'Fp2', 'C3'].slice(0, labels.length).join(',') + (labels.length > 3 ? ',...' : '');
  return `no label names a 10-20 site, ${cost}. Name the ${counted(labels.length, 'EEG channel')} in order: --channels ${example}`;
}
