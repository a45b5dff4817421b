import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import type { Amplifier, Board } from '../../../drivers/amplifier.js';
import { Program, type Workplace } from './programs.js';
import type { Tape } from './tape.js';

/** An amplifier behind a pseudo-terminal. Its firmware answers the handshake, and the caller decides when frames go. */
export class Device implements Board {
  readonly powered = true;
  streaming: boolean;
  /** Frames sent or left out. */
  position = 0;
  private copy?: Writable;

  private constructor(
    readonly port: string,
    private readonly socat: Program,
    amplifier: Amplifier,
    private readonly tape: Tape,
  ) {
    this.streaming = !amplifier.startCommand;
    const firmware = amplifier.createFirmware(this);
    socat.child.stdout.on('data', (bytes: Buffer) => {
      for (const byte of bytes) firmware.receive(byte);
    });
  }

  static async plugIn({ folder, own }: Workplace, amplifier: Amplifier, tape: Tape): Promise<Device> {
    const port = join(folder, 'port');
    const socat = own(new Program('socat', [`pty,raw,echo=0,link=${port}`, 'stdio']));
    await socat.until(() => existsSync(port));
    return new Device(port, socat, amplifier, tape);
  }

  reply(bytes: Uint8Array): void {
    this.socat.child.stdin.write(bytes);
  }

  start(): void {
    this.streaming = true;
  }

  stop(): void {
    this.streaming = false;
  }

  /** Frames go to this line too. */
  copyTo(line: Writable): void {
    this.copy = line;
  }

  /** Sends up to `count` frames. Resolves once the line has taken them, which a slow reader puts off. */
  send(count: number): Promise<unknown> {
    const bytes = this.tape.cut(this.position, count);
    this.position += bytes.length / this.tape.frameBytes;
    const taken = new Promise((resolve) => this.socat.child.stdin.write(bytes, resolve));
    this.copy?.write(bytes);
    return taken;
  }
}
