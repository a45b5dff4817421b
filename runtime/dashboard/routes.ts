import type { IncomingMessage, ServerResponse } from 'node:http';
import { MAX_REQUEST_BYTES } from '../mqtt/contract/requests.js';
import type { LocalClient } from '../mqtt/localClient.js';
import type { Access, Refusal } from './access.js';
import { type AssetName, readAsset } from './assets.js';
import { Feed } from './feed.js';

export const MAX_PAGES = 8;

const FILES = new Map<string, [name: AssetName, type: string]>([
  ['/', ['live.html', 'text/html']],
  ['/live.js', ['live.js', 'text/javascript']],
  ['/page.css', ['page.css', 'text/css']],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': POLICY.join('; '),
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

function send(response: ServerResponse, type: string, body: string): void {
  response.writeHead(200, { ...HEADERS, 'Content-Type': `${type}; charset=utf-8` }).end(body);
}

export function refuse(response: ServerResponse, { status, text, headers }: Refusal): void {
  // Closing spares reading whatever else the caller has sent.
  const own = { 'Content-Type': 'text/plain; charset=utf-8', Connection: 'close' };
  response.writeHead(status, { ...HEADERS, ...own, ...headers }).end(`${text}\n`);
}

/** The page's files, its feed of topics, and its requests. */
export class Routes {
  private readonly feeds = new Set<Feed>();

  constructor(
    private readonly client: LocalClient,
    private readonly access: Access,
  ) {}

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refusal = this.access.refusalOf(request);
    if (refusal) return refuse(response, refusal);
    const [path] = (request.url ?? '').split('?');
    const file = FILES.get(path);
    const command = /^\/request\/([\w-]{1,64})$/.exec(path)?.[1];
    if ((request.method === 'GET' || request.method === 'HEAD') && file)
      return send(response, file[1], await readAsset(file[0]));
    if (request.method === 'GET' && path === '/feed') return this.feed(response);
    if (request.method === 'POST' && command) return this.ask(command, request, response);
    refuse(response, { status: 404, text: 'There is no such page.' });
  }

  endFeeds(): void {
    for (const feed of this.feeds) feed.end();
  }

  private feed(response: ServerResponse): void {
    if (this.feeds.size >= MAX_PAGES) {
      refuse(response, { status: 503, text: `${MAX_PAGES} pages are open already, which is the limit.` });
      return;
    }
    // The last header keeps nginx from holding the feed back.
    response.writeHead(200, { ...HEADERS, 'Content-Type': 'application/octet-stream', 'X-Accel-Buffering': 'no' });
    const feed = new Feed(response);
    const unsubscribe = this.client.subscribe((topic, payload) => feed.add(topic, payload));
    this.feeds.add(feed);
    response.once('close', () => {
      unsubscribe();
      this.feeds.delete(feed);
    });
  }

  private async ask(command: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (!(Number(request.headers['content-length']) <= MAX_REQUEST_BYTES)) {
      return refuse(response, {
        status: 413,
        text: `A request states its length, of at most ${MAX_REQUEST_BYTES} bytes.`,
      });
    }
    const answer = await this.client.request(command, Buffer.concat(await request.toArray()));
    send(response, 'application/json', JSON.stringify(answer));
  }
}
