import { isBiosignal, type Recording, type StreamInfo } from '../../runtime/types/samples.js';
import { messageOf } from '../../runtime/util/errors.js';
import type { Amplifier } from '../amplifier.js';
import { memoryPorts } from '../links/memory.js';
import type { Source, SourceSink } from '../source.js';
import { AmplifierSource } from '../supervisor/source.js';
import { Emulator, type EmulatorOptions } from './emulator.js';

/** The real driver, talking to the emulator over a wire in memory. It ends when the recording does. */
export class EmulatedSource implements Source {
  readonly createAligner: Source['createAligner'];
  readonly emulator: Emulator;
  private readonly ports = memoryPorts('an emulated port');
  private readonly driver: Source;
  private sink?: SourceSink;
  private starting?: Promise<void>;
  private ending?: Promise<void>;

  constructor(amplifier: Amplifier, recording: Recording, options: Omit<EmulatorOptions, 'onEnd'> = {}) {
    const onEnd = (error?: unknown) => {
      this.ending ??= this.end(error);
    };
    this.emulator = new Emulator(amplifier, recording, { ...options, onEnd });
    const wired = (info: StreamInfo): StreamInfo => {
      const inputs = [...this.emulator.info.channels];
      const channels = info.channels.map((channel) => {
        const input = isBiosignal(channel) && inputs.shift();
        return input ? { ...channel, label: input.label, kind: input.kind } : channel;
      });
      return { ...info, channels };
    };
    const handshake: Amplifier['handshake'] = async (dialogue) => {
      const described = await amplifier.handshake?.(dialogue);
      return described?.info ? { ...described, info: wired(described.info) } : described;
    };
    const device = { ...amplifier, info: wired(amplifier.info), handshake };
    this.driver = new AmplifierSource(device, this.ports[0], options.clock);
    this.createAligner = amplifier.createAligner;
  }

  get info(): StreamInfo {
    return this.driver.info;
  }

  start(sink: SourceSink): void {
    this.sink = sink;
    this.starting ??= this.emulator.attach(this.ports[1]).then(() => this.driver.start(sink));
  }

  async stop(): Promise<void> {
    await this.starting;
    await this.driver.stop();
    await this.emulator.close();
    await this.ending;
  }

  echoMarker(text: string): void {
    this.driver.echoMarker?.(text);
  }

  counters(): Record<string, number> {
    return this.driver.counters();
  }

  private async end(error: unknown): Promise<void> {
    await this.driver.stop();
    const detail = error ? `the recording stopped early: ${messageOf(error)}` : 'the recording is over';
    if (error) this.sink?.notice('replay-failed', detail);
    this.sink?.state({ state: 'ended', detail });
  }
}
