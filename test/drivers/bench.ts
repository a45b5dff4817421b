/** Drivers on a wire in memory, under a clock that the test runs. */
import { onTestFinished } from 'vitest';
import { Emulator, type EmulatorOptions } from '../../drivers/emulation/emulator.js';
import { inputsOf } from '../../drivers/emulation/wiring.js';
import { memoryPorts } from '../../drivers/links/memory.js';
import { createAmplifier } from '../../drivers/registry.js';
import type { SourceOptions } from '../../drivers/source.js';
import { AmplifierSource } from '../../drivers/supervisor/source.js';
import type { Recording } from '../../runtime/types/samples.js';
import { Capture, FakeClock, recordingOf } from './support.js';

/** A recording for the device's inputs, of `value(seconds, channel)`. */
export function signalFor(options: SourceOptions, value: (seconds: number, channel: number) => number): Recording {
  const { channels, rateHz } = inputsOf(createAmplifier(options));
  return recordingOf((index, channel) => value(index / rateHz, channel), {
    labels: channels.map(({ label }) => label),
    rateHz,
  });
}

/** Every channel rises by 2 mV a second from a level of its own. `misfit` is how far, in uV, any sample is from its place. */
export function steps(options: SourceOptions) {
  const recording = signalFor(options, (seconds, channel) => 2000 * seconds - 1000 * channel);
  const { rateHz } = createAmplifier(options).info;
  function misfit({ samples }: Capture): number {
    const start = samples[0].values[0];
    const errors = samples.map(({ index, values }) => {
      // A Daisy's half is 4 ms newer.
      const expected = (c: number) =>
        start + (2000 * index) / rateHz - 1000 * c + (options.driver === 'cyton-daisy' && c >= 8 ? 8 : 0);
      return Math.max(...recording.info.channels.map((_, c) => Math.abs(values[c] - expected(c))));
    });
    return errors.reduce((a, b) => Math.max(a, b));
  }
  return { recording, misfit };
}

/** A started driver, and the far end of its port. */
export function driven(options: SourceOptions) {
  const clock = new FakeClock();
  const [host, device] = memoryPorts('port');
  const sent: number[] = [];
  const open: typeof host.open = async (listener) => {
    const link = await host.open(listener);
    const write = (bytes: Uint8Array) => {
      sent.push(...bytes);
      return link.write(bytes);
    };
    return { write, close: link.close };
  };
  const source = new AmplifierSource(createAmplifier(options), { ...host, open }, clock);
  const capture = new Capture(source.info.channels.length, clock);
  onTestFinished(() => source.stop());
  const plugIn = async (
    other: SourceOptions,
    recording = steps(other).recording,
    speed = 1,
    manners: EmulatorOptions = {},
  ) => {
    const emulator = new Emulator(createAmplifier(other), recording, { clock, speed, ...manners });
    await emulator.attach(device);
    return emulator;
  };
  return { clock, source, capture, host, device, sent, plugIn, start: () => source.start(capture) };
}

/** A driver that has been reading its emulator for 2 s. */
export async function emulated(options: SourceOptions, recording?: Recording) {
  const rig = driven(options);
  const emulator = await rig.plugIn(options, recording);
  rig.start();
  await rig.clock.run(2);
  return { ...rig, emulator, misfit: steps(options).misfit };
}
