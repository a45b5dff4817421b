import { median } from '../../test/ica/simulation.js';

/** Does its work once and returns the milliseconds that took. */
export type Contestant = () => number | Promise<number>;

/** Processor time so far, so that being put aside for another process counts against nobody. */
export function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export function timed(work: () => unknown, repeats = 1): Contestant {
  return () => {
    const startMs = cpuMs();
    for (let i = 0; i < repeats; i++) work();
    return (cpuMs() - startMs) / repeats;
  };
}

/** A turn begins with the other contestants' data in the caches, which would weigh most on the quickest. */
const LEAST_TURN_MS = 30;

/** Repeats the work until it has had a fair turn, as the Python contestants do. */
export function timedTurn(work: () => unknown): Contestant {
  return () => {
    const startMs = cpuMs();
    let runs = 0;
    for (; runs === 0 || cpuMs() - startMs < LEAST_TURN_MS; runs++) work();
    return (cpuMs() - startMs) / runs;
  };
}

/** The contestants take turns, so that they meet the same load. Gives each one's median, after a round of warm-up. */
export async function race<T extends (Contestant | undefined)[]>(rounds: number, ...contestants: T) {
  const times = contestants.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, contestant] of contestants.entries()) if (contestant) times[index].push(await contestant());
  }
  const medians = times.map((all) => (all.length > 0 ? median(all.slice(1)) : undefined));
  return medians as { [K in keyof T]: T[K] extends Contestant ? number : number | undefined };
}
