import { isIP } from 'node:net';
import { hostname } from 'node:os';

import { isLoopback } from './loopback.js';

/** The name or address in a Host header, in lower case, without its brackets and port. */
export function hostOf(header: string): string | undefined {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/i.exec(header) ?? [];
  return (bracketed ?? plain)?.toLowerCase();
}

/**
 * Whether a browser may call the gateway `host`. Any other name may be one that a foreign site has pointed at it (DNS
 * rebinding), which cannot be done with an address.
 */
export function isOwnHost(host: string, listeningOn: string, allowed: readonly string[]): boolean {
  const isAmong = (names: readonly string[]) => names.some((name) => name.toLowerCase() === host);
  if (isLoopback(host) || isAmong(allowed)) return true;
  if (isLoopback(listeningOn)) return false;
  return isIP(host) !== 0 || isAmong([listeningOn, hostname(), `${hostname().split('.')[0]}.local`]);
}
