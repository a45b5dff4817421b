import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { messageOf } from '../../runtime/util/errors.js';
import type { Link, LinkListener, Port } from './link.js';

const CONNECT_TIMEOUT_MS = 3000;

/** A serial line carried over TCP with no framing of its own, as ser2net's raw mode and Wi-Fi bridges do. */
export function tcpPort(url: URL): Port {
  const name = `tcp://${url.host}`;
  return {
    name,
    kind: 'tcp',
    async open(listener, signal) {
      const host = url.hostname.replace(/^\[|\]$/g, '');
      const socket = connect({ host, port: Number(url.port), noDelay: true, timeout: CONNECT_TIMEOUT_MS });
      socket.once('timeout', () => socket.destroy(new Error('no answer')));
      try {
        await once(socket, 'connect', { signal });
      } catch (error) {
        socket.destroy();
        const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
        throw new Error(`cannot connect to ${name} (${cause}): check the address, and that the bridge is running`);
      }
      socket.setTimeout(0);
      return socketLink(socket, name, listener);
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
