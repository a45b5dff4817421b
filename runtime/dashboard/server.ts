import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LocalClient } from '../mqtt/localClient.js';
import { messageOf } from '../util/errors.js';
import type { Logger } from '../util/logger.js';
import { Access, type AccessRules } from './access.js';
import { Routes, refuse } from './routes.js';

const MAX_CONNECTIONS = 64;
const REQUEST_MS = 10_000;
/** Time for the last messages to reach a page. */
const PARTING_MS = 50;

export interface Dashboard {
  url: string;
  close(): Promise<void>;
}

async function listen(server: Server, host: string, port: number, log: Logger): Promise<number> {
  try {
    await once(server.listen(port, host), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (error) {
    if (port === 0 || (error as NodeJS.ErrnoException).code !== 'EADDRINUSE') {
      throw new Error(`cannot serve the live page at dashboard.host and dashboard.port: ${messageOf(error)}`);
    }
    log.warn(`dashboard.port ${port} is taken, so the live page uses a free one`);
    return listen(server, host, 0, log);
  }
}

function urlOf(host: string, port: number): string {
  const name = host === '0.0.0.0' || host === '::' ? hostname() : host;
  return `http://${name.includes(':') ? `[${name}]` : name}:${port}/`;
}

/** Serves the live page. It subscribes to nothing while no page is open. */
export async function startDashboard(
  settings: Omit<AccessRules, 'host'> & { host?: string; port?: number },
  client: LocalClient,
  log: Logger,
): Promise<Dashboard> {
  const host = settings.host ?? (settings.password === undefined ? '127.0.0.1' : '0.0.0.0');
  const routes = new Routes(client, new Access({ ...settings, host }));
  const server = createServer({ requestTimeout: REQUEST_MS, headersTimeout: REQUEST_MS }, (request, response) => {
    routes.serve(request, response).catch((error) => {
      if (response.headersSent || response.destroyed) return void response.destroy();
      refuse(response, { status: 500, text: messageOf(error) });
    });
  });
  server.maxConnections = MAX_CONNECTIONS;
  const url = urlOf(host, await listen(server, host, settings.port ?? 0, log));
  server.on('error', (error) => log.warn(`the live page: ${messageOf(error)}`));
  log.info(`live page at ${url}`);
  return {
    url,
    async close() {
      routes.endFeeds();
      await Promise.race([once(server.close(), 'close'), sleep(PARTING_MS)]);
      server.closeAllConnections();
    },
  };
}
