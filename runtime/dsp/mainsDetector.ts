export const MAINS_CANDIDATES_HZ = [50, 60] as const;

/** Each candidate is measured beside two neighbours: mains is a line, and muscle is not. */
const PROBE_OFFSETS_HZ = [0, -4, 2.4];
const LINE_OVER_NEIGHBOURS = 8;
/** Mains reaches every electrode, so a few are enough. */
const WATCHED_CHANNELS = 8;
/** Once a frequency is known, only one second in this many is examined. */
const RECHECK_SECONDS = 10;

/** Finds the mains frequency from one-second Hann-windowed Goertzel probes. */
export class MainsDetector {
  /** Undefined until the same line has stood out in two successive windows. */
  foundHz: number | undefined;
  private readonly candidatesHz: number[];
  private readonly coefficients: number[];
  private readonly watched: number[];
  private readonly state: Float64Array;
  private readonly previous: Float64Array;
  private readonly windowSamples: number;
  private position = 0;
  private lastWinnerHz: number | undefined;

  constructor(channels: number, rateHz: number) {
    this.candidatesHz = MAINS_CANDIDATES_HZ.filter((hz) => hz + 2.4 < rateHz / 2);
    this.coefficients = this.candidatesHz.flatMap((hz) =>
      PROBE_OFFSETS_HZ.map((offsetHz) => 2 * Math.cos((2 * Math.PI * (hz + offsetHz)) / rateHz)),
    );
    const count = Math.min(channels, WATCHED_CHANNELS);
    this.watched = Array.from({ length: count }, (_, i) => Math.floor((i * channels) / count));
    this.state = new Float64Array(2 * count * this.coefficients.length);
    this.previous = new Float64Array(count);
    this.windowSamples = Math.round(rateHz);
  }

  /** Takes one finite sample of every channel. */
  step(sample: Float64Array): void {
    const { state, coefficients, watched, previous } = this;
    if (++this.position <= 0) return;
    const taper = Math.sin((Math.PI * (this.position - 1)) / this.windowSamples) ** 2;
    for (let i = 0, s = 0; i < watched.length; i++) {
      // Differencing keeps drift from leaking into the probes.
      const x = taper * (sample[watched[i]] - previous[i]);
      previous[i] = sample[watched[i]];
      for (let probe = 0; probe < coefficients.length; probe++, s += 2) {
        const next = x + coefficients[probe] * state[s] - state[s + 1];
        state[s + 1] = state[s];
        state[s] = next;
      }
    }
    if (this.position === this.windowSamples) this.decide();
  }

  private power(channel: number, probe: number): number {
    const s = 2 * (channel * this.coefficients.length + probe);
    const [a, b] = [this.state[s], this.state[s + 1]];
    return a * a + b * b - this.coefficients[probe] * a * b;
  }

  private decide(): void {
    let winnerHz: number | undefined;
    let best = Math.log(LINE_OVER_NEIGHBOURS);
    this.candidatesHz.forEach((hz, candidate) => {
      // A geometric mean, so that one wild electrode neither hides a line nor makes one.
      const probe = candidate * PROBE_OFFSETS_HZ.length;
      let [sum, live] = [0, 0];
      for (let i = 0; i < this.watched.length; i++) {
        const neighbours = (this.power(i, probe + 1) + this.power(i, probe + 2)) / 2;
        if (neighbours === 0) continue;
        sum += Math.log(this.power(i, probe) / neighbours);
        live++;
      }
      if (sum / live > best) [winnerHz, best] = [hz, sum / live];
    });
    if (winnerHz !== undefined && winnerHz === this.lastWinnerHz) this.foundHz = winnerHz;
    this.lastWinnerHz = winnerHz;
    this.state.fill(0);
    this.position = this.foundHz === undefined ? 0 : (1 - RECHECK_SECONDS) * this.windowSamples;
  }
}
