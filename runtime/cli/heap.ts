import { setFlagsFromString } from 'node:v8';

/** The commands that work through any length of signal in fixed memory. */
const STREAMING_COMMANDS = ['run', 'demo', 'clean', 'features', 'bids', 'convert', 'info'];

/**
 * Over hours, V8 doubles its young generation to 32 MB or more and lets garbage pile up in the old one, however little
 * is alive. That looks like a leak, and on a small board it costs as much. A size can only be set before Node starts,
 * but these two are read whenever the heap is about to grow.
 */
const FLAGS = '--semi-space-growth-factor=1 --optimize-for-size';

/** Flags hold for the whole process, so this is for the command line and never for the library. */
export function keepHeapSmall(command: string): void {
  if (!STREAMING_COMMANDS.includes(command)) return;
  const setFlags = () => setFlagsFromString(FLAGS);
  setFlags();
  // In Node 20 each new thread puts the growth factor back.
  process.on('worker', (worker) => worker.once('online', setFlags));
}
