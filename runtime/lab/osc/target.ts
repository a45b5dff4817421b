import { isIPv6 } from 'node:net';

export interface OscTarget {
  host: string;
  port: number;
  /** A name is looked up for IPv4, since Max, Pure Data and Unity listen on that, and `localhost` may give either. */
  socketType: 'udp4' | 'udp6';
}

/** Undefined unless the text is `host:port` or `[IPv6 address]:port`. */
export function oscTargetOf(text: string): OscTarget | undefined {
  const [, bracketed, plain, digits] = /^(?:\[(.+)\]|([\w.-]{1,253})):(\d{1,5})$/.exec(text.trim()) ?? [];
  const port = Number(digits);
  if (!(port >= 1 && port <= 65_535) || (bracketed && !isIPv6(bracketed))) return undefined;
  return { host: bracketed ?? plain, port, socketType: bracketed ? 'udp6' : 'udp4' };
}
