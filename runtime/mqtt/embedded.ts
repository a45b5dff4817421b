import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Aedes, type AedesOptions } from 'aedes';
import { messageOf } from '../errors.js';
import type { Logger } from '../logger.js';
import type { HealthMessage } from './topics.js';

const HOST = '127.0.0.1';
const MAX_CLIENTS = 64;
/** A subscriber this far behind misses QoS 0 messages. */
const DROP_BYTES = 512 * 2 ** 10;
/** One that QoS 1 messages have put this far behind is disconnected. */
const EVICT_BYTES = 4 * 2 ** 20;
/** When a socket is over its mark, aedes holds up the publisher, and so everyone. No socket gets this far. */
const HIGH_WATER_BYTES = 4 * EVICT_BYTES;
/** aedes acknowledges a message before it forwards it. */
const LAST_DELIVERY_MS = 50;

export interface EmbeddedBroker {
  url: string;
  health(): NonNullable<HealthMessage['embeddedBroker']>;
  close(): Promise<void>;
}

function policy(totals: { dropped: number; evicted: number }): AedesOptions {
  return {
    preConnect(_client, packet, done) {
      // The queue of an absent client's session would have no limit.
      packet.clean = true;
      done(null, true);
    },
    authorizePublish(_client, { topic, qos }, done) {
      if (topic.startsWith('$SYS/')) done(new Error('$SYS is reserved'));
      // aedes takes one more turn of the event loop over QoS 1, in which a frame would overtake its model.
      else if (qos === 0) setImmediate(done, null);
      else done(null);
    },
    authorizeForward({ conn }, packet) {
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
  const broker = await Aedes.createBroker(policy(totals));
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
    health: () => ({ clients: broker.connectedClients, ...totals }),
    async close() {
      server.close();
      await sleep(LAST_DELIVERY_MS);
      await new Promise<void>((resolve) => broker.close(resolve));
      for (const socket of sockets) socket.destroy();
    },
  };
}
