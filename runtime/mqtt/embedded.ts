import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Aedes, type AedesOptions } from 'aedes';
import packets from 'mqtt-packet';
import { messageOf } from '../errors.js';
import type { Logger } from '../logger.js';
import { Shortcut } from './shortcut.js';
import type { HealthMessage } from './topics.js';
import type { Broker } from './transport.js';

const HOST = '127.0.0.1';
const MAX_CLIENTS = 64;
/** A subscriber this far behind misses QoS 0 messages. */
const DROP_BYTES = 512 * 2 ** 10;
/** One that QoS 1 messages have put this far behind is disconnected. */
const EVICT_BYTES = 4 * 2 ** 20;
/** When a socket is over its mark, aedes holds up the publisher, and so everyone. No socket gets this far. */
const HIGH_WATER_BYTES = 4 * EVICT_BYTES;
/** For the last messages to leave the sockets. */
const LAST_DELIVERY_MS = 50;

export interface EmbeddedBroker extends Broker {
  health(): NonNullable<HealthMessage['embeddedBroker']>;
  close(): Promise<void>;
}

function policy(totals: { dropped: number; evicted: number }, superseded: WeakSet<object>): AedesOptions {
  return {
    preConnect(_client, packet, done) {
      // The queue of an absent client's session would have no limit.
      packet.clean = true;
      done(null, true);
    },
    authorizeForward({ conn }, packet) {
      // aedes hands a new subscriber its retained messages slowly, so an old one can come after its successor.
      if (packet.retain && superseded.has(packet.payload as Buffer)) return null;
      if (conn.writableLength < (packet.qos === 0 ? DROP_BYTES : EVICT_BYTES)) return packet;
      totals.dropped++;
      if (packet.qos === 0 || conn.destroyed) return null;
      totals.evicted++;
      conn.destroy();
      return null;
    },
  };
}

async function listen(server: Server, port: number, log: Logger): Promise<string> {
  try {
    await once(server.listen(port, HOST), 'listening');
  } catch (error) {
    await once(server.listen(0, HOST), 'listening');
    const cause = (error as NodeJS.ErrnoException).code === 'EADDRINUSE' ? 'is taken' : 'cannot be used';
    const chosen = (server.address() as AddressInfo).port;
    log.warn(`port ${port} ${cause}, so the embedded broker uses ${chosen}. To use another broker, set mqtt.url.`);
  }
  return `mqtt://${HOST}:${(server.address() as AddressInfo).port}`;
}

/** A broker in this process, for this host only. Takes a free port if `port` is taken. */
export async function startEmbeddedBroker(port: number, log: Logger): Promise<EmbeddedBroker> {
  const totals = { dropped: 0, evicted: 0 };
  const superseded = new WeakSet<object>();
  // As in client.ts: the table of small buffers costs several megabytes.
  packets.writeToStream.cacheNumbers = false;
  const broker = await Aedes.createBroker(policy(totals, superseded));
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true, highWaterMark: HIGH_WATER_BYTES }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    broker.handle(socket);
  });
  server.maxConnections = MAX_CLIENTS;
  const url = await listen(server, port, log);
  server.on('error', (error) => log.warn(`the embedded broker: ${messageOf(error)}`));
  log.info(`embedded broker at ${url} (MQTT 3.1.1, this host only)`);
  return {
    url,
    dial: (_, events) => new Shortcut(broker, superseded, events),
    health: () => ({ clients: broker.connectedClients, ...totals }),
    async close() {
      server.close();
      await sleep(LAST_DELIVERY_MS);
      await new Promise<void>((resolve) => broker.close(resolve));
      for (const socket of sockets) socket.destroy();
    },
  };
}
