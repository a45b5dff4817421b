import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, type TestContext, vi } from 'vitest';
import { Emulator, type EmulatorOptions } from '../../drivers/emulation/emulator.js';
import { serialPort } from '../../drivers/links/serial.js';
import { createAmplifier } from '../../drivers/registry.js';
import type { SourceOptions } from '../../drivers/source.js';
import type { Recording } from '../../runtime/types/samples.js';
import { scratchFolder } from './cli.js';
import { needProgram } from './requirements.js';

/** Two pseudo-terminals joined by socat: a serial cable, plugged in, that is removed when the test ends. */
export async function ptyPair(context: TestContext) {
  const program = needProgram(context, 'socat');
  const folder = scratchFolder();
  const ends = [join(folder, 'host'), join(folder, 'device')];
  let socat: ChildProcess | undefined;

  async function plug() {
    const addresses = ends.map((path) => `pty,raw,echo=0,link=${path}`);
    socat = spawn(program, addresses, { stdio: 'ignore' });
    await vi.waitUntil(() => ends.every((path) => existsSync(path)), { timeout: 30_000, interval: 5 });
  }

  /** Both ends hang up and their paths vanish, as when a dongle is pulled out. */
  async function unplug() {
    const running = socat;
    socat = undefined;
    if (!running) return;
    // The links go first: a freed terminal's number is soon given to someone else.
    for (const path of ends) rmSync(path, { force: true });
    if (running.kill('SIGKILL')) await once(running, 'exit');
  }

  onTestFinished(unplug);
  await plug();
  return { hostPath: ends[0], devicePath: ends[1], plug, unplug };
}

/** An emulated amplifier playing `recording` behind a pseudo-terminal. Give `path` to the driver. */
export async function amplifierOnPty(
  context: TestContext,
  device: SourceOptions,
  recording: Recording,
  options?: EmulatorOptions,
) {
  const amplifier = createAmplifier(device);
  const pair = await ptyPair(context);
  const emulator = new Emulator(amplifier, recording, options);
  const attach = () => emulator.attach(serialPort(pair.devicePath, amplifier.line));
  onTestFinished(() => emulator.close());
  await attach();
  return { path: pair.hostPath, emulator, unplug: pair.unplug, plug: () => pair.plug().then(attach) };
}

export function cytonOnPty(context: TestContext, recording: Recording, options?: EmulatorOptions) {
  return amplifierOnPty(context, { driver: 'cyton' }, recording, options);
}
