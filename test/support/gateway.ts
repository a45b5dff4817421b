import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { keptLog, type record, until } from './live.js';
import { ROOT } from './requirements.js';

/** A module as it is built, since a worker thread cannot load TypeScript. */
export const built = (path: string) => import(join(ROOT, 'dist', 'runtime', path));

const { loadBackend }: typeof import('../../runtime/backend/index.js') = await built('backend/index.js');
const { Gateway }: typeof import('../../runtime/gateway/gateway.js') = await built('gateway/gateway.js');
const { createSources }: typeof import('../../runtime/gateway/sources.js') = await built('gateway/sources.js');

/** The gateway `g` in this process, stopped when the test ends. Its stream is synthetic unless `flags` say otherwise. */
export async function runningGateway(flags: Record<string, unknown>, environment = {}) {
  const defaults = { 'gateway.id': 'g', 'streams.main.driver': 'synthetic', 'mqtt.embeddedPort': 0 };
  const settings = loadSettings({ defaults, flags, environment });
  const log = keptLog();
  const sources = await createSources(settings.streams, log);
  const gateway = new Gateway({
    settings,
    backend: (await loadBackend('auto')).backend,
    sources,
    log,
    recordings: { keepsRequests: true },
  });
  const { url } = await gateway.connect();
  const stopping = new AbortController();
  const running = gateway.run(stopping.signal);
  const stop = async () => {
    stopping.abort();
    await running;
  };
  onTestFinished(stop);
  const reload = (changes: object) =>
    gateway.reload(() => loadSettings({ defaults, flags: { ...flags, ...changes }, environment }));
  return { gateway, url, log, stop, reload };
}

let lastId = 0;

/** Sends a request, and waits for its response. */
export async function ask(seen: Awaited<ReturnType<typeof record>>, command: string, fields: object = {}) {
  const id = ++lastId;
  await seen.send(`request/${command}`, JSON.stringify({ id, ...fields }));
  return until(() => seen.json(`response/${command}`).find((response) => response.id === id));
}
