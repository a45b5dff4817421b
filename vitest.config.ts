import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Generous: several tests stream in real time, and gateways are slow. No test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 60_000,
  },
});
