import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, type TestContext } from 'vitest';
import { encodeCommand } from '../../drivers/bridge/commands.js';
import { type Command, microvoltsPerCount } from '../../drivers/bridge/protocol.js';
import { Transcript } from '../drivers/bridge/support.js';
import { scratchFolder } from '../support/cli.js';
import { ptyPair } from '../support/pty.js';
import { need, needProgram, ROOT } from '../support/requirements.js';

/** Each test file builds in a folder of its own, since files run side by side. */
export const BUILD = mkdtempSync(join(tmpdir(), 'eegate-firmware-'));
afterAll(() => rmSync(BUILD, { recursive: true, force: true }));

/** Returns what make printed, and throws it if make failed. */
export function make(context: TestContext, ...args: string[]): string {
  needProgram(context, 'cc');
  const folder = join(ROOT, 'firmware-bridge');
  const run = spawnSync(needProgram(context, 'make'), ['-sC', folder, `BUILD=${BUILD}`, ...args], { encoding: 'utf8' });
  if (run.status !== 0) throw new Error(`make ${args.join(' ')} failed:\n${run.stdout}${run.stderr}`);
  return run.stdout;
}

export function needArduino(context: TestContext): void {
  for (const program of ['arduino-builder', 'avr-gcc']) needProgram(context, program);
  need(context, existsSync('/usr/share/arduino/hardware/arduino/avr'), 'the package arduino-core-avr');
}

/** The path of the firmware's host build. */
export function bridgeHost(context: TestContext): string {
  make(context, 'host');
  return join(BUILD, 'bridge-host');
}

/** Runs a program with the commands waiting in a file from power-up, so that a run repeats exactly. */
export function play(program: string, args: string, commands: (Command | Uint8Array)[]): Transcript {
  const path = join(scratchFolder(), 'commands');
  writeFileSync(path, Buffer.concat(commands.map((item, i) => ('type' in item ? encodeCommand(item, i) : item))));
  const input = openSync(path, 'r');
  const run = spawnSync(program, args.split(' '), { stdio: [input, 'pipe', 'pipe'], maxBuffer: 2 ** 26 });
  closeSync(input);
  expect([run.status, String(run.stderr)]).toEqual([0, '']);
  return new Transcript(run.stdout);
}

/** The host build behind a pseudo-terminal. Give `path` to a driver. */
export async function bridgeOnPty(context: TestContext, args: string) {
  const program = bridgeHost(context);
  const pair = await ptyPair(context);
  const child = spawn(program, ['--port', pair.devicePath, ...args.split(' ')], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(child, 'exit').then(([status]) => status);
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  return { path: pair.hostPath, unplug: pair.unplug, exited };
}

/** How far each sample is from the simulated signal at its counter, in counts, on its worst channel. */
export function signalErrors(transcript: Transcript): number[] {
  const description = transcript.last('description');
  return transcript.all('sample').map(({ counter, counts }) => {
    const errors = Array.from(counts, (count, channel) => {
      const n = channel + 1;
      const microvolts = 10 * n * Math.cos((2 * Math.PI * n * counter) / description.rateHz);
      return Math.abs(count - microvolts / microvoltsPerCount(description, channel));
    });
    return Math.max(...errors);
  });
}

/** Checks that each status accounts for exactly the samples that were missing before it. Returns the last. */
export function expectAccounted(transcript: Transcript) {
  let received = 0;
  for (const item of transcript.heard) {
    if (item.type === 'sample') received++;
    if (item.type !== 'status') continue;
    expect(received + item.dropped + item.missed + item.rejected + item.estimated).toBe(item.next);
  }
  expect([transcript.decoder.bytesSkipped, transcript.decoder.framesUnknown]).toEqual([0, 0]);
  return transcript.last('status');
}

/** Checks for an unbroken run of at least `count` samples, each right to the converter's rounding. */
export function expectFlawless(transcript: Transcript, count: number): void {
  const samples = transcript.all('sample');
  expect(samples.length).toBeGreaterThanOrEqual(count);
  expect(samples.findIndex(({ counter }, i) => counter !== i)).toBe(-1);
  expect(signalErrors(transcript).filter((error) => error > 0.501)).toEqual([]);
  expectAccounted(transcript);
}
