import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { hostOf, isOwnHost } from '../util/hosts.js';

const MAX_WRONG_PASSWORDS_PER_MINUTE = 20;
const MAX_ADDRESSES = 1024;

export interface AccessRules {
  /** The address that the server listens on. */
  host: string;
  username: string;
  password?: string;
  allowedHosts: readonly string[];
}

export interface Refusal {
  status: number;
  text: string;
  headers?: Record<string, string>;
}

const digest = (bytes: string | Buffer) => createHash('sha256').update(bytes).digest();

/** Decides who may see the page and send it requests. */
export class Access {
  private readonly wrongPasswords = new Map<string | undefined, number>();
  private minuteStartMs = -Infinity;

  constructor(
    private readonly rules: AccessRules,
    private readonly nowMs = () => performance.now(),
  ) {}

  refusalOf(request: IncomingMessage): Refusal | undefined {
    const host = hostOf(request.headers.host ?? '');
    if (host === undefined || !isOwnHost(host, this.rules.host, this.rules.allowedHosts)) {
      return { status: 403, text: 'The gateway does not go by this name. Add the name to dashboard.allowedHosts.' };
    }
    if (this.isForeign(request)) return { status: 403, text: 'Other sites may not use this page.' };
    return this.checkPassword(request);
  }

  private isForeign({ headers, method, url }: IncomingMessage): boolean {
    const { origin, host, 'sec-fetch-site': site = 'none' } = headers;
    if (origin !== undefined) {
      if (!URL.canParse(origin)) return true;
      // A reverse proxy may have put its own Host in place of the browser's.
      const isProxied = this.rules.allowedHosts.some((name) => origin === `https://${name.toLowerCase()}`);
      return !isProxied && new URL(origin).host !== host?.toLowerCase();
    }
    // Browsers give every POST an Origin. Another site may link to the page, and no more.
    return method === 'POST' || (site !== 'none' && site !== 'same-origin' && url?.split('?')[0] !== '/');
  }

  private checkPassword({ headers, socket }: IncomingMessage): Refusal | undefined {
    const { username, password } = this.rules;
    if (password === undefined) return undefined;
    if (this.nowMs() - this.minuteStartMs >= 60_000) {
      this.minuteStartMs = this.nowMs();
      this.wrongPasswords.clear();
    }
    const wrong = this.wrongPasswords.get(socket.remoteAddress) ?? 0;
    if (wrong >= MAX_WRONG_PASSWORDS_PER_MINUTE || this.wrongPasswords.size >= MAX_ADDRESSES) {
      return { status: 429, text: 'Too many wrong passwords. Wait a minute.', headers: { 'Retry-After': '60' } };
    }
    const given = /^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
    if (given !== undefined) {
      if (timingSafeEqual(digest(Buffer.from(given, 'base64')), digest(`${username}:${password}`))) return undefined;
      this.wrongPasswords.set(socket.remoteAddress, wrong + 1);
    }
    const challenge = { 'WWW-Authenticate': 'Basic realm="eegate", charset="UTF-8"' };
    return { status: 401, text: 'This page needs dashboard.username and dashboard.password.', headers: challenge };
  }
}
