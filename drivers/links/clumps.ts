import type { Port } from './link.js';
import type { Transfer } from './traffic.js';

/** Reads that bring more signal than this are clumps. An FTDI dongle's are 16 ms unless it is told otherwise. */
export const CLUMP_SECONDS = 0.012;

const FTDI_REMEDIES: Partial<Record<NodeJS.Platform, string>> = {
  linux:
    "For an FTDI dongle, set the latency timer to 1: copy the package's configs/99-eegate.rules to /etc/udev/rules.d/.",
  win32:
    'For an FTDI dongle, open Device Manager, Ports, the port, Port Settings, Advanced, and set the Latency Timer to 1.',
  darwin:
    "For an FTDI dongle on macOS 11 or later, remove FTDI's own driver and use the system's. " +
    'On an older one, set InBufferSize to 64 in the driver\'s Info.plist, as OpenBCI\'s "FTDI Buffer Fix" shows.',
};

/** What to do when a link holds bytes back and delivers them in clumps. */
export function clumpRemedy(kind: Port['kind'], platform = process.platform): string {
  if (kind === 'tcp') return 'Have the serial-to-TCP bridge send at once: set its packing time or delay to the least.';
  return FTDI_REMEDIES[platform] ?? "For an FTDI dongle, set the driver's latency timer to 1.";
}

/** The wait between reads in which most of the last `spanSeconds` went by. Undefined with too few reads to tell. */
export function clumpSeconds(transfers: readonly Transfer[], spanSeconds: number): number | undefined {
  const reads = transfers.filter(({ from }) => from === 'device').map(({ seconds }) => seconds);
  const latest = reads.filter((seconds) => seconds >= reads[reads.length - 1] - spanSeconds);
  const waits = latest.slice(1).map((seconds, i) => seconds - latest[i]);
  let left = waits.reduce((sum, wait) => sum + wait, 0) / 2;
  for (const wait of waits.sort((a, b) => a - b)) {
    left -= wait;
    if (left <= 0) return wait;
  }
  return undefined;
}
