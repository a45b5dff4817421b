/** All that the drivers know of time, so that tests can supply their own. */
export interface Clock {
  /** Never steps; its zero is arbitrary. */
  monotonicSeconds(): number;
  /** May step, as when a gateway with no battery first gets network time. */
  unixSeconds(): number;
  /** Calls back once. Returns a function that cancels the call. */
  after(seconds: number, callback: () => void): () => void;
}

/** `Date.now` counts whole milliseconds, and a reading may be interrupted. */
const MAX_DISAGREEMENT_MS = 5;
let originMs = performance.timeOrigin;

/** Finer than `Date.now`, so that two parts which relate it to monotonic time agree to well within a sample. */
function unixMs(): number {
  const [wallMs, monotonicMs] = [Date.now(), performance.now()];
  // The second reading tells a step from an interruption.
  if (Math.abs(originMs + monotonicMs - wallMs) > MAX_DISAGREEMENT_MS && Date.now() - wallMs <= 1) {
    originMs = wallMs - monotonicMs;
  }
  return originMs + monotonicMs;
}

export const systemClock: Clock = {
  monotonicSeconds: () => performance.now() / 1000,
  unixSeconds: () => unixMs() / 1000,
  after(seconds, callback) {
    const timer = setTimeout(callback, Math.ceil(seconds * 1000));
    return () => clearTimeout(timer);
  },
};

/** Resolves after the time, or as soon as the signal aborts. */
export function sleep(clock: Clock, seconds: number, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const wake = () => {
      cancel();
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const cancel = clock.after(Math.max(0, seconds), wake);
    signal.addEventListener('abort', wake);
  });
}
