import { checkMarkerCount } from '../assemble.js';
import { median } from '../text/statistics.js';

/** Offsets are measured to a millisecond or so. One that differs by this much is of another clock. */
const RESET_SECONDS = 1;

interface Offset {
  seconds: number;
  offsetSeconds: number;
}

type ClockMapping = (seconds: number) => number;

/** Medians of slopes and of residuals, so that a slow answer to a probe does not bend it. */
function robustLine(offsets: Offset[]): ClockMapping {
  const half = offsets.length >> 1;
  const slopes = offsets.slice(0, half).map((early, i) => {
    const late = offsets[offsets.length - half + i];
    return (late.offsetSeconds - early.offsetSeconds) / (late.seconds - early.seconds);
  });
  const slope = median(slopes.filter(Number.isFinite)) || 0;
  const origin = offsets[0].seconds;
  const level = median(offsets.map(({ seconds, offsetSeconds }) => offsetSeconds - slope * (seconds - origin)));
  const last = offsets[offsets.length - 1].seconds;
  // Some sources stamp in Unix time and answer probes in another. A slope must not be carried over decades.
  return (seconds) => level + slope * (Math.min(Math.max(seconds, origin - 3600), last + 3600) - origin);
}

/** Brings a stream's stamps to the recorder's clock, also if the source's computer was restarted on the way. */
export class SourceClock {
  private readonly offsets: Offset[] = [];
  /** The line of each offset. */
  private lines?: ClockMapping[];

  /** How many offsets came so far. It tells which clock a stamp that is read now is of. */
  get seen(): number {
    return this.offsets.length;
  }

  add({ seconds, offsetSeconds }: Offset): void {
    if (Number.isFinite(seconds + offsetSeconds)) checkMarkerCount(this.offsets.push({ seconds, offsetSeconds }));
  }

  /** Corrects the stamps of the clock that `stamp` is of. For when all offsets are in. */
  correctionAt(stamp: number, seen: number): ClockMapping {
    const { offsets } = this;
    if (offsets.length === 0) return (seconds) => seconds;
    this.lines ??= this.fit();
    const [before, after] = [seen - 1, seen].map((i) => Math.min(Math.max(0, i), offsets.length - 1));
    const isNearerBefore = Math.abs(stamp - offsets[before].seconds) <= Math.abs(stamp - offsets[after].seconds);
    const line = this.lines[isNearerBefore ? before : after];
    return (seconds) => seconds + line(seconds);
  }

  private fit(): ClockMapping[] {
    const { offsets } = this;
    const differ = (a: number, b: number) =>
      Math.abs(offsets[a].offsetSeconds - offsets[b].offsetSeconds) > RESET_SECONDS;
    const clocks: Offset[][] = [];
    let last = 0;
    for (const [i, offset] of offsets.entries()) {
      // One stray offset between two that agree is no restart.
      const isStray = i > 0 && i + 1 < offsets.length && differ(last, i) && !differ(last, i + 1);
      if (i === 0 || (differ(last, i) && !isStray)) clocks.push([]);
      clocks[clocks.length - 1].push(isStray ? { ...offset, offsetSeconds: offsets[last].offsetSeconds } : offset);
      if (!isStray) last = i;
    }
    return clocks.flatMap((clock) => Array<ClockMapping>(clock.length).fill(robustLine(clock)));
  }
}
