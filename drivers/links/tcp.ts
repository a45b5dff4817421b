import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { messageOf } from '../../runtime/util/errors.js';
import type { Link, LinkListener, Port } from './link.js';

const CONNECT_TIMEOUT_MS = 3000;
const READ_BYTES = 64 * 2 ** 10;
/** Well within any system's receive window. */
const HELD_BYTES = 16 * 2 ** 10;

/** A serial line carried over TCP with no framing of its own, as ser2net's raw mode and Wi-Fi bridges do. */
export function tcpPort(url: URL): Port {
  const name = `tcp://${url.host}`;
  return {
    name,
    kind: 'tcp',
    async open(listener, signal) {
      const host = url.hostname.replace(/^\[|\]$/g, '');
      const buffer = Buffer.alloc(READ_BYTES);
      // Only with a buffer of our own does a pause stop the reading. Otherwise Node reads on, into its queue.
      const callback = (count: number) => {
        listener.data(buffer.subarray(0, count));
        return true;
      };
      const options = { noDelay: true, timeout: CONNECT_TIMEOUT_MS, onread: { buffer, callback } };
      const socket = connect({ host, port: Number(url.port), ...options });
      socket.once('timeout', () => socket.destroy(new Error('no answer')));
      try {
        await once(socket, 'connect', { signal });
      } catch (error) {
        socket.destroy();
        const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
        throw new Error(`cannot connect to ${name} (${cause}): check the address, and that the bridge is running`);
      }
      socket.setTimeout(0);
      const gate = { holdsBytes: HELD_BYTES, shut: () => void socket.pause(), open: () => void socket.resume() };
      return { ...socketLink(socket, name, listener), gate };
    },
  };
}

export function socketLink(socket: Socket, name: string, listener: LinkListener): Link {
  let reason = `${name} closed the connection`;
  const lose = () => listener.lost(reason);
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  socket.on('data', listener.data).once('close', lose);
  socket.on('error', (error) => {
    reason = `the connection to ${name} failed: ${error.message}`;
  });
  return {
    write: (bytes) => new Promise((resolve) => socket.write(Buffer.from(bytes), () => resolve())),
    close() {
      socket.off('data', listener.data).off('close', lose).destroy();
      return closed;
    },
  };
}
