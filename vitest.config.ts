import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // No test may reach the host's own Bluetooth. Those that need BlueZ start a bus for it.
    env: { DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/nonexistent' },
    // Many tests wait on a real-time stream, so more workers than cores still pay.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    // Generous: several tests stream in real time, and gateways are slow. No test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 60_000,
  },
});
