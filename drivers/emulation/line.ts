import type { Port } from '../links/link.js';
import type { Clock } from '../timing/clock.js';

export interface LineManners {
  /** Nothing passes either way for this long after the opening, as on a Bluetooth serial port. */
  connectSeconds?: number;
  /** What is written is held back and sent this often, as by an FTDI driver. */
  clumpSeconds?: number;
}

/** The port, behind a line that behaves as real ones do. */
export function withManners(port: Port, { connectSeconds = 0, clumpSeconds = 0 }: LineManners, clock: Clock): Port {
  if (connectSeconds === 0 && clumpSeconds === 0) return port;
  const open: Port['open'] = async ({ data, lost }, signal) => {
    const connectedSeconds = clock.monotonicSeconds() + connectSeconds;
    const isUp = () => clock.monotonicSeconds() >= connectedSeconds;
    const link = await port.open({ data: (bytes) => (isUp() ? data(bytes) : undefined), lost }, signal);
    const held: Uint8Array[] = [];
    let sent = Promise.resolve();
    let cancel = () => {};
    const release = () => {
      sent = link.write(Buffer.concat(held.splice(0)));
    };
    return {
      async write(bytes) {
        if (!isUp()) return;
        if (clumpSeconds === 0) return link.write(bytes);
        if (held.push(Uint8Array.from(bytes)) === 1) cancel = clock.after(clumpSeconds, release);
        return sent;
      },
      close() {
        cancel();
        return link.close();
      },
    };
  };
  return { ...port, open };
}
