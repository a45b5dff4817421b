/**
 * A serial line on Linux or macOS, on the serial binding's addon alone. The binding's own JavaScript retries an empty
 * read for ever, which spins a core when a device vanishes, and leaks a poller at each opening.
 */
import { readSync, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import type { Gate, LineSettings, Link, LinkListener } from './link.js';

type Done<T = void> = (error: Error | null, result: T) => void;
type Ready = (failure: Error | null, events: number) => void;
type Transfer = (fd: number, bytes: Uint8Array, at: number, length: number, position: null) => number;

interface Poller {
  /** Calls back once, when one of the events has come. */
  poll(events: number): void;
  stop(): void;
}

interface Addon {
  open(path: string, options: object, done: Done<number>): void;
  /** Discards what the kernel holds. */
  flush(fd: number, done: Done): void;
  close(fd: number, done: Done): void;
  Poller: new (fd: number, ready: Ready) => Poller;
}

/** The size of the kernel's terminal buffer, which bounds one read. */
export const READ_BYTES = 4096;
/** Half of the terminal's buffer, which outside Linux may be as small as 1,024 bytes. */
const HELD_BYTES = process.platform === 'linux' ? READ_BYTES / 2 : 512;
/** libuv's UV_READABLE and UV_WRITABLE. */
const READABLE = 1;
const WRITABLE = 2;
const RAW_8N1 = { dataBits: 8, parity: 'none', stopBits: 1, vmin: 1, vtime: 0, lock: true, hupcl: true };

/** The addon never frees a poller. One watches a number, not a file, so it serves each port that gets its number. */
const watchers = new Map<number, { poller: Poller; ready?: Ready }>();

function watcherOf(addon: Addon, fd: number) {
  const watcher = watchers.get(fd) ?? {
    poller: new addon.Poller(fd, (failure, events) => watchers.get(fd)?.ready?.(failure, events)),
  };
  watchers.set(fd, watcher);
  return watcher;
}

export async function openDescriptor(path: string, line: LineSettings, listener: LinkListener): Promise<Link> {
  const { binding } = await import('@serialport/bindings-cpp/dist/serialport-bindings.js');
  const addon = binding as unknown as Addon;
  const fd = await promisify(addon.open)(path, { ...RAW_8N1, ...line });
  return new DescriptorLink({ addon, fd, path, line }, listener);
}

class DescriptorLink implements Link {
  readonly gate: Gate = {
    holdsBytes: HELD_BYTES,
    shut: () => {
      this.isShut = true;
    },
    // Reading at once, and not by way of the poller, saves four system calls.
    open: () => {
      this.isShut = false;
      this.serve(READABLE);
    },
  };
  private readonly buffer = Buffer.alloc(READ_BYTES);
  private readonly watcher: ReturnType<typeof watcherOf>;
  /** Writes that the line has not yet taken, oldest first. */
  private readonly unsent: { bytes: Uint8Array; sent(): void }[] = [];
  private listening = true;
  private isShut = false;
  private isWatched = false;
  private closing?: Promise<void>;

  constructor(
    private readonly port: { addon: Addon; fd: number; path: string; line: LineSettings },
    private readonly listener: LinkListener,
  ) {
    this.watcher = watcherOf(port.addon, port.fd);
    this.watcher.ready = (failure, events) => (failure ? this.lose() : this.serve(events));
    this.watch();
  }

  write(bytes: Uint8Array): Promise<void> {
    if (!this.listening) return Promise.resolve();
    return new Promise((sent) => {
      this.unsent.push({ bytes: Uint8Array.from(bytes), sent });
      this.watch();
    });
  }

  close(): Promise<void> {
    this.closing ??= this.release();
    return this.closing;
  }

  /** Closing a device that has vanished can fail, but the descriptor is released all the same. */
  private async release(): Promise<void> {
    const { addon, fd, line } = this.port;
    this.stopListening();
    // The kernel would wait up to 30 s for a device that is off to take the last bytes.
    if (line.rtscts) await promisify(addon.flush)(fd).catch(() => {});
    await promisify(addon.close)(fd).catch(() => {});
  }

  private watch(): void {
    const events = (this.isShut ? 0 : READABLE) | (this.unsent.length > 0 ? WRITABLE : 0);
    if (!this.listening) return;
    if (events !== 0) this.watcher.poller.poll(events);
    // After an event the addon watches on by itself, for any other that it was ever asked for.
    else if (this.isWatched) this.watcher.poller.stop();
    this.isWatched = events !== 0;
  }

  /** The descriptor does not block, so nothing goes to the thread pool. */
  private serve(events: number): void {
    if (events & WRITABLE && this.unsent.length > 0) this.send();
    const mayRead = events & READABLE && this.listening && !this.isShut;
    const count = mayRead ? this.transfer(readSync, this.buffer) : undefined;
    if (count) this.listener.data(this.buffer.subarray(0, count));
    this.watch();
  }

  private send(): void {
    const [first] = this.unsent;
    const count = first.bytes.length > 0 ? this.transfer(writeSync, first.bytes) : 0;
    first.bytes = first.bytes.subarray(count ?? 0);
    if (first.bytes.length === 0) this.unsent.shift()?.sent();
  }

  /** The number of bytes moved, if any. Neither bytes nor "try again" means a hang-up. */
  private transfer(move: Transfer, bytes: Uint8Array) {
    try {
      const count = move(this.port.fd, bytes, 0, bytes.length, null);
      if (count > 0) return count;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EAGAIN' || code === 'EINTR') return undefined;
    }
    this.lose();
    return undefined;
  }

  private stopListening(): void {
    this.listening = false;
    this.watcher.poller.stop();
    this.watcher.ready = undefined;
    for (const { sent } of this.unsent.splice(0)) sent();
  }

  private lose(): void {
    this.stopListening();
    this.listener.lost(`${this.port.path} was unplugged or closed`);
  }
}
