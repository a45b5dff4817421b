import { capacityOf } from '../../runtime/diagnostics/capacity.js';

/** Ten seconds at speed with two refits, on a machine that gave the process half of its time; then ten live, with one. */
export function trial(channels: number, blocksMs: number, refitsMs: number) {
  const cpuMs = blocksMs / 4 + refitsMs;
  const fast = { signalSeconds: 10, cpuMs, wallMs: 2 * cpuMs, refitWallMs: 2 * refitsMs, refits: 2 };
  return capacityOf(channels, fast, { signalSeconds: 10, cpuMs: blocksMs + refitsMs / 2, refits: 1 });
}
