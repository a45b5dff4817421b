import type { Clock } from '../timing/clock.js';
import type { Port } from './link.js';

/** Ten seconds of the fastest serial line. */
const MAX_BYTES = 3e6;

export interface Transfer {
  /** Since the link was opened. */
  seconds: number;
  from: 'host' | 'device';
  bytes: Uint8Array;
}

/** Keeps what passes through a port, with its timing. Once it is full it keeps no more. */
export class Traffic {
  /** One list for each time that the port was opened. */
  readonly connections: Transfer[][] = [];
  private bytes = 0;

  constructor(private readonly clock: Clock) {}

  /** The same port, listened to. */
  tap(port: Port): Port {
    const open: Port['open'] = async ({ data, lost }, signal) => {
      const transfers: Transfer[] = [];
      let openedSeconds: number | undefined;
      const keep = (from: Transfer['from'], bytes: Uint8Array) => {
        this.bytes += bytes.length;
        const seconds = openedSeconds === undefined ? 0 : this.clock.monotonicSeconds() - openedSeconds;
        if (this.bytes <= MAX_BYTES) transfers.push({ seconds, from, bytes: Uint8Array.from(bytes) });
        return bytes;
      };
      const link = await port.open({ data: (bytes) => data(keep('device', bytes)), lost }, signal);
      openedSeconds = this.clock.monotonicSeconds();
      this.connections.push(transfers);
      return { write: (bytes) => link.write(keep('host', bytes)), close: () => link.close() };
    };
    return {
      ...port,
      open,
      // A port may learn its name when it opens.
      get name() {
        return port.name;
      },
    };
  }
}
