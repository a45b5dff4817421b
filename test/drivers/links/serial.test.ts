import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cyton } from '../../../drivers/cyton/index.js';
import { explainOpenFailure, serialPort } from '../../../drivers/links/serial.js';
import { createSource } from '../../../drivers/registry.js';
import { scratchFolder } from '../../support/cli.js';
import { cytonOnPty, ptyPair } from '../../support/pty.js';
import { Capture, ramp, range } from '../support.js';

const DEAF = { data() {}, lost() {} };
const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });
const descriptors = () => readdirSync('/dev/fd').length;

function drive(port: string) {
  const source = createSource({ driver: 'cyton', port });
  const capture = new Capture(source.info.channels.length);
  source.start(capture);
  onTestFinished(() => source.stop());
  return { source, capture };
}

test('a whole recording crosses a pseudo-terminal, from its first sample to its last', async (context) => {
  const { path } = await cytonOnPty(context, ramp({ runs: [[0, 5000]] }), { speed: 20 });
  const { capture } = drive(path);
  await until(() => capture.samples.length >= 5000);
  expect(capture.firstValues).toEqual(range(0, 5000));
  expect(capture.gaps).toEqual([]);
  expect(capture.samples[4999].values.slice(8)).toEqual([0, 0, 1, 0]);
});

test('the driver survives unplugging, and idles while the device is away', async (context) => {
  const device = await cytonOnPty(context, ramp());
  const { source, capture } = drive(device.path);
  await until(() => capture.samples.length > 20);
  const before = descriptors();
  for (let cycle = 1; cycle <= 3; cycle++) {
    await device.unplug();
    await until(() => capture.latest.detail.includes('does not exist'));
    // A spinning read would take all the CPU that it could get; idling takes about a hundredth of this.
    const usage = process.cpuUsage();
    await new Promise((resolve) => setTimeout(resolve, 400));
    expect(process.cpuUsage(usage).user).toBeLessThan(200_000);
    await device.plug();
    await until(() => capture.gaps.length >= cycle);
  }
  expect(source.counters()).toMatchObject({ disconnects: 3, gapsEstimated: 3 });
  expect(capture.gaps.every(({ lost, estimate }) => estimate && lost >= 100)).toBe(true);
  expect(descriptors()).toBeLessThanOrEqual(before);
});

test('100 hang-ups in mid-stream are all noticed, and leave no descriptor open', async (context) => {
  const cable = await ptyPair(context);
  const counts: number[] = [];
  for (let cycle = 0; cycle < 100; cycle++) {
    const listener = { data: vi.fn(), lost: vi.fn() };
    const host = await serialPort(cable.hostPath, cyton.line).open(listener);
    const device = await serialPort(cable.devicePath, cyton.line).open(DEAF);
    const writer = setInterval(() => device.write(Buffer.alloc(33)), 1);
    await until(() => listener.data.mock.calls.length > 0);
    await cable.unplug();
    await until(() => listener.lost.mock.calls.length === 1);
    clearInterval(writer);
    await Promise.all([host.close(), device.close()]);
    counts.push(descriptors());
    await cable.plug();
  }
  expect(counts[99]).toBeLessThanOrEqual(counts[0]);
});

test('a locked port is reported, and taken once it is free', async (context) => {
  const { path } = await cytonOnPty(context, ramp());
  const rival = await serialPort(path, cyton.line).open(DEAF);
  const { capture } = drive(path);
  await until(() => capture.latest.state === 'disconnected');
  expect(capture.latest.detail).toContain(`${path} is in use`);
  await rival.close();
  await until(() => capture.latest.state === 'streaming');
});

test('a port that cannot be opened says why', async () => {
  const folder = scratchFolder();
  await expect(serialPort(join(folder, 'absent'), cyton.line).open(DEAF)).rejects.toThrow('absent does not exist');
  await expect(serialPort(folder, cyton.line).open(DEAF)).rejects.toThrow('is not a serial port');
  // The binding's words, since tests may run as root, whom nothing is denied.
  expect(explainOpenFailure('port', 'Error: Permission denied, cannot open port')).toContain('dialout');
});
