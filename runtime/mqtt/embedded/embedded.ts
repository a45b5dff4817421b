import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Aedes, type AedesOptions } from 'aedes';
import packets from 'mqtt-packet';
import { messageOf } from '../../util/errors.js';
import type { Logger } from '../../util/logger.js';
import { isLoopback } from '../../util/loopback.js';
import type { HealthMessage } from '../contract/topics.js';
import type { Credentials } from '../external/address.js';
import type { Broker } from '../transport.js';
import { Corking } from './corking.js';
import { InProcessTransport } from './inProcess.js';
import { MAX_PACKET_BYTES, PacketSizes } from './packetLimit.js';
import type { WebSocketRules } from './webSocket.js';

const MAX_CLIENTS = 64;
const MAX_CONNECT_BYTES = 16 * 2 ** 10;
/** Whoever has not logged in by then gives up their place. */
const LOGIN_MS = 5000;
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

export interface EmbeddedOptions extends Credentials {
  host: string;
  port: number;
  webSocket?: Omit<WebSocketRules, 'host'> & { port: number };
}

/** Digests have one length, so the time that it takes tells nothing. */
function isSame(given: string | Uint8Array = '', wanted: string): boolean {
  const digest = (secret: string | Uint8Array) => createHash('sha256').update(secret).digest();
  return timingSafeEqual(digest(given), digest(wanted));
}

function login({ username, password }: Credentials): AedesOptions {
  if (password === undefined) return {};
  return {
    authenticate(_client, givenName, givenPassword, done) {
      const checks = [username === undefined || isSame(givenName, username), isSame(givenPassword, password)];
      done(null, checks.every(Boolean));
    },
  };
}

function policy(totals: { dropped: number; evicted: number }, superseded: WeakSet<object>): AedesOptions {
  const corking = new Corking();
  return {
    connectTimeout: LOGIN_MS,
    preConnect(_client, packet, done) {
      // The queue of an absent client's session would have no limit.
      packet.clean = true;
      done(null, true);
    },
    authorizeForward({ conn }, packet) {
      // aedes hands a new subscriber its retained messages slowly, so an old one can come after its successor.
      if (packet.retain && superseded.has(packet.payload as Buffer)) return null;
      if (conn.writableLength < (packet.qos === 0 ? DROP_BYTES : EVICT_BYTES)) {
        corking.hold(conn);
        return packet;
      }
      totals.dropped++;
      if (packet.qos === 0 || conn.destroyed) return null;
      totals.evicted++;
      conn.destroy();
      return null;
    },
  };
}

/** Resolves to the URL for a client on this host. */
async function listen(server: Server, scheme: 'mqtt' | 'ws', host: string, port: number, log: Logger): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await once(server.listen(0, host), 'listening').catch((again) => {
      throw new Error(`the embedded broker cannot listen on mqtt.embeddedHost: ${messageOf(again)}`);
    });
    const cause = (error as NodeJS.ErrnoException).code === 'EADDRINUSE' ? 'is taken' : 'cannot be used';
    const chosen = (server.address() as AddressInfo).port;
    const rest = scheme === 'ws' ? ' for WebSocket' : '. To use another broker, set mqtt.url.';
    log.warn(`port ${port} ${cause}, so the embedded broker uses ${chosen}${rest}`);
  }
  server.on('error', (error) => log.warn(`the embedded broker: ${messageOf(error)}`));
  const bound = server.address() as AddressInfo;
  const name = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address;
  return `${scheme}://${name === '0.0.0.0' || name === '[::]' ? '127.0.0.1' : name}:${bound.port}`;
}

/** A broker in this process. Takes a free port if `port` is taken. With a password, every client must give it. */
export async function startEmbeddedBroker(options: EmbeddedOptions, log: Logger): Promise<EmbeddedBroker> {
  const totals = { dropped: 0, evicted: 0 };
  const superseded = new WeakSet<object>();
  // As in client.ts: the table of small buffers costs several megabytes.
  packets.writeToStream.cacheNumbers = false;
  const broker = await Aedes.createBroker({ ...policy(totals, superseded), ...login(options) });
  const sockets = new Set<Socket>();
  // The limit is on both ports together.
  const admit = (socket: Socket) => {
    if (sockets.size >= MAX_CLIENTS) socket.destroy();
    else sockets.add(socket.on('close', () => sockets.delete(socket)));
  };
  const handle = (stream: Duplex) => {
    const client = broker.handle(stream);
    // aedes would buffer a packet of any size. It reads on `readable`, so this listener only looks on.
    const sizes = new PacketSizes(MAX_CONNECT_BYTES, MAX_PACKET_BYTES);
    stream.on('data', (bytes) => sizes.accepts(bytes) || stream.destroy());
    return client;
  };
  const server = createServer({ noDelay: true, highWaterMark: HIGH_WATER_BYTES }, (socket) => {
    admit(socket);
    if (!socket.destroyed) handle(socket);
  });
  const servers = [server];
  const { host, webSocket } = options;
  const url = await listen(server, 'mqtt', host, options.port, log).catch((error) => {
    broker.close();
    throw error;
  });
  const reach = isLoopback(options.host) ? 'this host only' : `open to the network on ${options.host}, unencrypted`;
  log.info(`embedded broker at ${url} (MQTT 3.1.1, ${reach}${options.password ? ', with a password' : ''})`);
  if (webSocket) {
    const { createWebSocketServer } = await import('./webSocket.js');
    const parts = { admit, handle, loginMs: LOGIN_MS, writableHighWaterMark: HIGH_WATER_BYTES };
    servers.push(createWebSocketServer({ ...webSocket, host }, parts, log));
    const address = await listen(servers[1], 'ws', host, webSocket.port, log);
    log.info(`MQTT over WebSocket at ${address} (${reach}); an example page is at ${address.replace('ws', 'http')}/`);
  }
  return {
    url,
    dial: (_, events) => new InProcessTransport(broker, superseded, events),
    health: () => ({ clients: broker.connectedClients, ...totals }),
    async close() {
      for (const each of servers) each.close();
      await sleep(LAST_DELIVERY_MS);
      await new Promise<void>((resolve) => broker.close(resolve));
      for (const socket of sockets) socket.destroy();
    },
  };
}
