import type { HealthMessage } from '../../mqtt/contract/topics.js';

/** The kernel's accounting is too coarse for less. */
const LEAST_SPAN_MS = 90;

const tenths = (value: number) => Number(value.toFixed(1));

/** What the process costs the host. */
export class UsageMeter {
  private sinceMs = performance.now();
  private cpuThen = process.cpuUsage();
  private cpuPercent = 0;

  /** CPU is the mean since the last reading. */
  read(): Pick<HealthMessage, 'uptimeSeconds' | 'cpuPercent' | 'memory'> {
    const spanMs = performance.now() - this.sinceMs;
    if (spanMs >= LEAST_SPAN_MS) {
      const { user, system } = process.cpuUsage(this.cpuThen);
      this.cpuPercent = tenths((100 * (user + system)) / (1000 * spanMs));
      this.sinceMs += spanMs;
      this.cpuThen = process.cpuUsage();
    }
    const { rss, heapUsed } = process.memoryUsage();
    const memory = { residentMb: tenths(rss / 1e6), heapMb: tenths(heapUsed / 1e6) };
    return { uptimeSeconds: tenths(process.uptime()), cpuPercent: this.cpuPercent, memory };
  }
}
