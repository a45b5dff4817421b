import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { explainOpenFailure, serialPort } from '../../../drivers/links/serial.js';
import { createSource } from '../../../drivers/registry.js';
import { type Clock, systemClock } from '../../../drivers/timing/clock.js';
import { scratchFolder } from '../../support/cli.js';
import { amplifierOnPty, cytonOnPty, ptyPair } from '../../support/pty.js';
import { ROOT } from '../../support/requirements.js';
import { Capture, cyton, ramp } from '../support.js';

const DEAF = { data() {}, lost() {} };
const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });
const descriptors = () => readdirSync('/dev/fd').length;

function drive(port: string, options = {}) {
  const source = createSource({ driver: 'cyton', port, ...options });
  const capture = new Capture(source.info.channels.length);
  source.start(capture);
  onTestFinished(() => source.stop());
  return { source, capture };
}

test('scenario 12: the driver survives unplugging, and idles while the device is away', async (context) => {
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

test('scenario 13: 100 unplug cycles of a whole driver leave no descriptor open, and never spin', async (context) => {
  const device = await amplifierOnPty(context, { driver: 'freeeeg32' }, ramp({ rateHz: 512 }));
  // Only the pauses between attempts are cut short. The watchdog keeps real time, and is far too slow to end a cycle.
  const after: Clock['after'] = (seconds, callback) => systemClock.after(seconds > 0.1 ? 0.02 : seconds, callback);
  const { source, capture } = drive(device.path, { driver: 'freeeeg32', clock: { ...systemClock, after } });
  const counts: number[] = [];
  let awayMs = 0;
  let busyMs = 0;
  for (let cycle = 0; cycle < 100; cycle++) {
    await until(() => capture.latest.state === 'streaming');
    counts.push(descriptors());
    await device.unplug();
    const [startMs, usage] = [performance.now(), process.cpuUsage()];
    await sleep(25);
    const { user, system } = process.cpuUsage(usage);
    busyMs += (user + system) / 1000;
    awayMs += performance.now() - startMs;
    await until(() => capture.latest.state === 'disconnected');
    await device.plug();
  }
  await until(() => capture.latest.state === 'streaming');
  expect(source.counters()).toMatchObject({ disconnects: 100, reconnects: 100 });
  expect(descriptors()).toBeLessThanOrEqual(counts[0]);
  expect(Math.max(...counts)).toBeLessThanOrEqual(counts[0]);
  // A read that spins takes all the time there is, and never reports the disconnection.
  expect(busyMs / awayMs).toBeLessThan(0.5);
});

test('scenario 13: a locked port is reported, and taken once it is free', async (context) => {
  const { path } = await cytonOnPty(context, ramp());
  const rival = await serialPort(path, cyton.line).open(DEAF);
  const { capture } = drive(path);
  await until(() => capture.latest.state === 'disconnected');
  expect(capture.latest.detail).toContain(`${path} is in use`);
  await rival.close();
  await until(() => capture.latest.state === 'streaming');
});

test('scenario 14: opening a port again and again, as for a device that is off, holds on to no memory', async (context) => {
  const { hostPath } = await ptyPair(context);
  const probe = join(ROOT, 'test/drivers/links/reopen.mjs');
  const { stdout } = await promisify(execFile)(process.execPath, ['--expose-gc', probe, hostPath]);
  // A poller for each opening takes over 1,000.
  expect(JSON.parse(stdout).bytesPerOpening).toBeLessThan(300);
});

test('a write that the line cannot take at once arrives whole and in order, and does not stop the reading', async (context) => {
  const { hostPath, devicePath } = await ptyPair(context);
  const heard = { host: [] as Buffer[], device: [] as Buffer[] };
  const open = async (path: string, into: Buffer[]) => {
    const link = await serialPort(path, cyton.line).open({ data: (bytes) => into.push(Buffer.from(bytes)), lost() {} });
    onTestFinished(() => link.close());
    return link;
  };
  const links = [await open(hostPath, heard.host), await open(devicePath, heard.device)];
  const flood = Buffer.from(Uint32Array.from({ length: 50_000 }, (_, i) => i).buffer);
  await Promise.all([links[0].write(flood), links[0].write(Buffer.from('end')), links[1].write(Buffer.from('reply'))]);
  await until(() => Buffer.concat(heard.device).length > flood.length + 2 && heard.host.length > 0);
  expect(Buffer.concat(heard.device).equals(Buffer.concat([flood, Buffer.from('end')]))).toBe(true);
  expect(Buffer.concat(heard.host).toString()).toBe('reply');
});

test('a port that cannot be opened says why', async () => {
  const folder = scratchFolder();
  await expect(serialPort(join(folder, 'absent'), cyton.line).open(DEAF)).rejects.toThrow('absent does not exist');
  await expect(serialPort(folder, cyton.line).open(DEAF)).rejects.toThrow('is not a serial port');
  // The binding's words, since tests may run as root, whom nothing is denied.
  expect(explainOpenFailure('port', 'Error: Permission denied, cannot open port')).toContain('dialout');
});
