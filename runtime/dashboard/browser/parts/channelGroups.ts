import { siteName } from '../../../types/montage.js';
import { spanOf } from './layout.js';

const MOST_LANES = 16;
/** From the front, where most artifacts are, to the back. */
const OVERVIEW = 'FP1 FP2 F7 F3 FZ F4 F8 T7 C3 CZ C4 T8 P3 P4 O1 O2'.split(' ');

export interface ChannelGroup {
  name: string;
  channels: number[];
}

/** What can be shown at once. A dense cap has an overview, runs of equal size, and then all its channels. */
export function groupsOf(labels: readonly string[]): ChannelGroup[] {
  const all = { name: `All ${labels.length}`, channels: [...labels.keys()] };
  if (labels.length <= 1.5 * MOST_LANES) return [all];
  const count = Math.ceil(labels.length / MOST_LANES);
  const runs = Array.from({ length: count }, (_, i) => {
    const [from, to] = [i, i + 1].map((part) => Math.round((part * labels.length) / count));
    const channels = all.channels.slice(from, to);
    return { name: spanOf(labels, channels), channels };
  });
  const sites = labels.map(siteName);
  const channels = OVERVIEW.map((site) => sites.indexOf(site)).filter((channel) => channel >= 0);
  return [...(channels.length >= MOST_LANES / 2 ? [{ name: 'Overview', channels }] : []), ...runs, all];
}
