import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { messageOf, UsageError } from '../../runtime/util/errors.js';
import type { Port } from '../links/link.js';
import { socketLink } from '../links/tcp.js';
import type { Emulator } from './emulator.js';

const LOOPBACK = /^tcp:\/\/(localhost|127\.\d+\.\d+\.\d+|\[::1\]):(\d{1,5})\/?$/i;

/** Puts the emulator behind a TCP address on this host; port 0 takes a free one. A new client replaces the last. */
export async function serve(
  emulator: Pick<Emulator, 'attach'>,
  address: string,
): Promise<{ address: string; close(): void }> {
  const [, host, port] = LOOPBACK.exec(address) ?? [];
  if (!host || Number(port) > 65_535) {
    throw new UsageError(`the emulator listens on this host only, as in tcp://127.0.0.1:4000, not at "${address}"`);
  }
  let attaching = Promise.resolve();
  const server = createServer({ noDelay: true }, (socket) => {
    // Until its turn comes, a failure shows as a socket that is destroyed.
    socket.on('error', () => {});
    const client: Port = {
      name: address,
      kind: 'tcp',
      open: async (listener) => socketLink(socket, address, listener),
    };
    attaching = attaching.then(() => (socket.destroyed ? undefined : emulator.attach(client)));
  });
  try {
    await once(server.listen(Number(port), host.replace(/^\[|\]$/g, '')), 'listening');
  } catch (error) {
    throw new Error(`cannot listen at ${address}: ${(error as NodeJS.ErrnoException).code ?? messageOf(error)}`);
  }
  return { address: `tcp://${host}:${(server.address() as AddressInfo).port}`, close: () => void server.close() };
}
