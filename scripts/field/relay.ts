/** A bad link on loopback: a TCP relay with a delay, a narrow way up, and the endless buffer of a mobile modem. */
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

const SEGMENT_BYTES = 1448;

/** May be changed at any time. */
export interface LinkShape {
  roundTripSeconds?: number;
  /** Towards the server, for all connections together. */
  upKbps?: number;
  /** Takes connections and bytes, and passes nothing on. */
  isDead?: boolean;
}

/** Returns a function that hands on bytes, or with none the end, at their times and in their order. */
function delayLine(to: Socket): (dueMs: number, bytes?: Buffer) => void {
  const queue: { dueMs: number; bytes?: Buffer }[] = [];
  const deliver = () => {
    while (queue.length > 0 && queue[0].dueMs <= performance.now()) {
      const bytes = queue.shift()?.bytes;
      if (bytes) to.write(bytes);
      else to.end();
    }
    if (queue.length > 0 && !to.destroyed) setTimeout(deliver, queue[0].dueMs - performance.now()).unref();
  };
  return (dueMs, bytes) => queue.push({ dueMs, bytes }) === 1 && deliver();
}

export async function startRelay(toPort: number, shape: LinkShape = {}) {
  const sockets = new Set<Socket>();
  let freeAtMs = 0;

  function carry(from: Socket, to: Socket, isUp: boolean): void {
    const send = delayLine(to);
    const delayMs = () => 500 * (shape.roundTripSeconds ?? 0);
    sockets.add(from);
    from.on('error', () => {});
    from.on('data', (bytes) => {
      if (shape.isDead) return;
      if (!isUp || !shape.upKbps) return send(performance.now() + delayMs(), bytes);
      for (let at = 0; at < bytes.length; at += SEGMENT_BYTES) {
        const segment = bytes.subarray(at, at + SEGMENT_BYTES);
        freeAtMs = Math.max(freeAtMs, performance.now()) + (8 * segment.length) / shape.upKbps;
        send(freeAtMs + delayMs(), segment);
      }
    });
    from.on('close', () => {
      sockets.delete(from);
      send(performance.now() + delayMs());
    });
  }

  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port: toPort, noDelay: true });
    carry(near, far, true);
    carry(far, near, false);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  const stop = async () => {
    cut();
    server.close();
  };
  return { port, url: `mqtt://127.0.0.1:${port}`, shape, cut, stop };
}
