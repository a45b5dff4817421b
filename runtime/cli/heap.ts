import { setFlagsFromString } from 'node:v8';

/** The commands that work through any length of signal in fixed memory. */
const STREAMING_COMMANDS = ['run', 'demo', 'clean', 'features', 'bids', 'convert', 'info'];

/**
 * Over hours, V8 doubles its young generation to 32 MB or more and lets garbage pile up in the old one, however little
 * is alive. That looks like a leak, and on a small board it costs as much. A size can only be set before Node starts,
 * but these two are read whenever the heap is about to grow.
 */
const FLAGS = '--semi-space-growth-factor=1 --optimize-for-size';

/**
 * A gateway is idle for most of each block. Its few young objects are not worth waking four threads for, and the
 * baseline compiler would keep 2 MB of code that ran only at the start.
 */
const LIVE = { commands: ['run', 'demo'], flags: '--no-parallel-scavenge --no-sparkplug' };

/** Flags hold for the whole process, so this is for the command line and never for the library. */
export function keepHeapSmall(command: string): void {
  if (!STREAMING_COMMANDS.includes(command)) return;
  const setFlags = () => setFlagsFromString(FLAGS);
  setFlags();
  if (LIVE.commands.includes(command)) setFlagsFromString(LIVE.flags);
  // In Node 20 each new thread puts the growth factor back.
  process.on('worker', (worker) => worker.once('online', setFlags));
}
