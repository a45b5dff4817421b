// Streams from a Bluetooth device, and at each connection tells its parent what the process holds.
import { readdirSync } from 'node:fs';
import { createSource } from '../../../dist/drivers/registry.js';
import { systemClock } from '../../../dist/drivers/timing/clock.js';

const [driver, port] = process.argv.slice(2);
// Skipping the pause between connections saves the test two minutes.
let isAway = false;
const clock = {
  ...systemClock,
  after: (seconds, callback) => systemClock.after(isAway && seconds > 0.1 ? 0 : seconds, callback),
};
const source = createSource({ driver, port, clock });
const ignore = () => {};
source.start({
  chunk: ignore,
  reshaped: ignore,
  readings: ignore,
  notice: ignore,
  state({ state }) {
    isAway = state === 'disconnected';
    if (state !== 'streaming') return;
    globalThis.gc();
    const { heapUsed, external, rss } = process.memoryUsage();
    process.send({
      reconnects: source.counters().reconnects,
      descriptors: readdirSync('/proc/self/fd').length,
      heapKb: Math.round((heapUsed + external) / 1024),
      residentKb: Math.round(rss / 1024),
    });
  },
});
