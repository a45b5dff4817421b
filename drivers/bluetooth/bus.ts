/** One connection to the system's D-Bus, on which every wait has an end. */
import type { MessageBus } from '@homebridge/dbus-native';

const CALL_SECONDS = 5;
const SIGNAL = 4;

export interface Call {
  destination: string;
  path: string;
  interface: string;
  member: string;
  signature?: string;
  body?: unknown[];
}

export interface BusSignal {
  type: number;
  sender: string;
  path: string;
  member: string;
  body: unknown[];
}

export interface WaitOptions {
  seconds?: number;
  signal?: AbortSignal;
}

/** An error that was sent in reply, or the lack of a reply. */
export class BusError extends Error {
  constructor(
    /** The last part of its D-Bus name, such as `NotReady`; or `NoReply`. */
    readonly code: string,
    text: string,
  ) {
    super(text || code);
  }
}

export class Bus {
  /** Why the connection is of no more use. */
  failure?: Error;
  private readonly waits = new Set<(error: Error) => void>();

  /** The library is loaded here, so that a gateway with no Bluetooth device never pays for it. */
  static async open(listener: { signal(signal: BusSignal): void; failed(): void }): Promise<Bus> {
    const { default: library } = await import('@homebridge/dbus-native');
    return new Bus(library.systemBus(), listener);
  }

  private constructor(
    private readonly client: MessageBus,
    private readonly listener: Parameters<typeof Bus.open>[0],
  ) {
    const { connection } = client;
    connection.on('message', (message: BusSignal) => {
      if (message.type === SIGNAL && !this.failure) listener.signal(message);
    });
    connection.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      const advice = 'Bluetooth needs Linux with BlueZ; in a container, mount /run/dbus';
      this.fail(new Error(`the system's D-Bus cannot be reached (${code ?? message}): ${advice}`));
    });
    connection.stream.on('close', () => this.fail(new Error("the system's D-Bus closed the connection")));
  }

  /** `take` is given the reply's first value at once, ahead of any signal that came after it. */
  call<T = void>(call: Call, options: WaitOptions = {}, take = (value: unknown) => value as T): Promise<T> {
    return this.wait<T>(options, (resolve, reject) => {
      this.client.invoke({ ...call }, (error, value) => {
        if (error) reject(new BusError(error.name.replace(/.*\./, ''), String(error.message ?? '')));
        else resolve(take(value));
      });
    });
  }

  /** A promise that also ends when the time is up, the signal aborts or the bus fails. */
  wait<T>(
    { seconds = CALL_SECONDS, signal }: WaitOptions,
    begin: (resolve: (value: T) => void, reject: (error: Error) => void) => void,
  ): Promise<T> {
    let release = () => {};
    return new Promise<T>((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.failure) throw this.failure;
      const abort = () => reject(signal?.reason);
      const timer = setTimeout(() => reject(new BusError('NoReply', `no answer in ${seconds} s`)), 1000 * seconds);
      signal?.addEventListener('abort', abort);
      this.waits.add(reject);
      release = () => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.waits.delete(reject);
      };
      begin(resolve, reject);
    }).finally(() => release());
  }

  fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    this.client.connection.stream.destroy();
    for (const reject of this.waits) reject(error);
    this.listener.failed();
  }

  /** BlueZ then ends this client's scan and its subscriptions by itself. */
  close(): void {
    this.fail(new Error('the connection to D-Bus was closed'));
  }
}
