/** MQTT over WebSocket (MQTT 3.1.1, section 6), so that a web page can be a client of the embedded broker. */
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { hostOf, isOwnHost } from '../../util/hosts.js';
import type { Logger } from '../../util/logger.js';
import { packageFile } from '../../util/version.js';
import { MAX_HEADER_BYTES, MAX_PACKET_BYTES } from './packetLimit.js';

/** ws holds a whole message before anyone sees it, so a client that has not logged in may send only this much. */
const MAX_BYTES_BEFORE_LOGIN = 64 * 2 ** 10;
const MAX_REFUSALS_LOGGED = 10;

/** The example page, and the client library that it and the user's own pages can load. Neither holds any data. */
const FILES = new Map([
  ['/', { type: 'text/html', path: () => packageFile('examples/controller.html') }],
  [
    '/mqtt.min.js',
    { type: 'text/javascript', path: () => createRequire(import.meta.url).resolve('mqtt/dist/mqtt.min') },
  ],
]);

export interface WebSocketRules {
  /** The address that the server listens on. */
  host: string;
  allowedHosts: readonly string[];
  allowedOrigins: readonly string[];
}

export interface WebSocketHost {
  writableHighWaterMark: number;
  loginMs: number;
  /** Hears of each connection, before it has said anything. */
  admit(socket: Socket): void;
  handle(stream: Duplex): { connected: boolean };
}

/** A browser lets any site open a WebSocket to any address, so it is the server that must turn foreign pages away. */
function refusalOf({ headers }: IncomingMessage, rules: WebSocketRules): string | undefined {
  const host = hostOf(headers.host ?? '');
  if (host === undefined || !isOwnHost(host, rules.host, rules.allowedHosts)) {
    return 'The gateway does not go by this name. Add the name to dashboard.allowedHosts.';
  }
  const { origin } = headers;
  // Only browsers send an Origin, and other programs could as well use TCP.
  if (origin === undefined || rules.allowedOrigins.includes(origin)) return undefined;
  const site = /^https?:\/\//.test(origin) ? hostOf(origin.replace(/^\w+:\/\//, '')) : undefined;
  if (site !== undefined && (site === host || isOwnHost(site, '127.0.0.1', rules.allowedHosts))) return undefined;
  return 'Pages from this origin may not connect. Serve the page from localhost, or see mqtt.embeddedAllowedOrigins.';
}

async function serveFile(request: IncomingMessage, response: ServerResponse, rules: WebSocketRules): Promise<void> {
  const refusal = refusalOf(request, rules);
  const file = request.method === 'GET' ? FILES.get(request.url?.split('?')[0] ?? '') : undefined;
  const body = refusal ?? (file && (await readFile(file.path()).catch(() => undefined)));
  response.writeHead(refusal ? 403 : body ? 200 : 404, {
    'Content-Type': `${!refusal && file ? file.type : 'text/plain'}; charset=utf-8`,
    'Content-Security-Policy': "frame-ancestors 'none'",
    'X-Content-Type-Options': 'nosniff',
    Connection: 'close',
  });
  response.end(body ?? 'This port speaks MQTT over WebSocket.');
}

export function createWebSocketServer(rules: WebSocketRules, broker: WebSocketHost, log: Logger): Server {
  const upgrades = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_PACKET_BYTES + MAX_HEADER_BYTES,
    handleProtocols: (offered) => ['mqtt', 'mqttv3.1'].find((name) => offered.has(name)) ?? false,
  });
  const limits = { headersTimeout: broker.loginMs, requestTimeout: broker.loginMs, connectionsCheckingInterval: 1000 };
  const server = createServer(limits, (request, response) => void serveFile(request, response, rules));
  let refusals = 0;
  server.on('connection', (socket) => {
    // Node's own limits begin with the first byte. The upgrade lifts this one.
    socket.setTimeout(broker.loginMs);
    broker.admit(socket);
  });
  server.on('upgrade', (request, socket: Socket, head) => {
    const refusal = refusalOf(request, rules);
    if (refusal) {
      // A browser does not tell its page why.
      const from = JSON.stringify(request.headers.origin?.slice(0, 100) ?? 'no origin');
      if (++refusals <= MAX_REFUSALS_LOGGED) log.warn(`a WebSocket from ${from} was refused. ${refusal}`);
      socket
        .on('error', () => {})
        .end(`HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n${refusal}`, () => socket.destroy());
      return;
    }
    upgrades.handleUpgrade(request, socket, head, (webSocket) => {
      const stream = createWebSocketStream(webSocket, {
        writableHighWaterMark: broker.writableHighWaterMark,
        // A packet is written in pieces, which would each become a message.
        writev: (pieces, done) => webSocket.send(Buffer.concat(pieces.map(({ chunk }) => chunk)), done),
      });
      const client = broker.handle(stream);
      socket.on('data', () => client.connected || socket.bytesRead <= MAX_BYTES_BEFORE_LOGIN || socket.destroy());
    });
  });
  return server;
}
