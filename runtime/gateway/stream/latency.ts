import type { LatencySummary } from '../../mqtt/contract/topics.js';

const KEPT = 1024;

/** The latencies of the latest blocks. */
export class LatencyWindow {
  private readonly valuesMs = new Float64Array(KEPT);
  private count = 0;

  add(latencyMs: number): void {
    this.valuesMs[this.count++ % KEPT] = latencyMs;
  }

  /** Nearest-rank percentiles. */
  summary(): LatencySummary | null {
    if (this.count === 0) return null;
    const sorted = this.valuesMs.slice(0, this.count).sort();
    const at = (share: number) => Number(sorted[Math.ceil(share * sorted.length) - 1].toFixed(2));
    return { p50: at(0.5), p95: at(0.95), p99: at(0.99), max: at(1) };
  }
}
