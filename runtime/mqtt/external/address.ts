import { readTlsFiles, type TlsFiles, type TlsOptions } from './tls.js';

export const MQTT_PORT = 1883;
/** From one attempt to reach a broker to the next. */
export const RETRY_MS = 1000;
const PROTOCOLS = ['mqtt:', 'mqtts:', 'tcp:', 'ssl:', 'ws:', 'wss:'];

export interface BrokerAddress {
  /** Holds no credentials, so it may be shown. */
  url: string;
  username?: string;
  password?: string;
  tls?: TlsOptions;
}

export type Credentials = Pick<BrokerAddress, 'username' | 'password'>;

export const isEncrypted = (url: string) => /^\s*(mqtts|ssl|wss):/i.test(url);

/** Why a text is not a broker's URL. Never quotes it, since it may hold a password. */
export function brokerUrlProblem(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !PROTOCOLS.includes(url.protocol)) {
    return 'must be a URL such as mqtt://host:1883 (mqtt, mqtts, ws or wss)';
  }
  // An unescaped / ? or # in a password ends the host early, and the rest would be shown as the path.
  const misplaced = `${url.pathname}${url.search}${url.hash}`.includes('@');
  return misplaced ? 'has a password that needs percent-encoding; or set mqtt.password' : undefined;
}

function unescaped(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    return text;
  }
}

/** Takes the credentials out of a valid URL. Those given apart from it win. Reads the TLS files. */
export function brokerAddress(text: string, given: Credentials & TlsFiles = {}): BrokerAddress {
  const url = new URL(text);
  return {
    url: `${url.protocol}//${url.host}${url.pathname.replace(/^\/$/, '')}`,
    username: given.username ?? unescaped(url.username),
    password: given.password ?? unescaped(url.password),
    tls: isEncrypted(text) ? readTlsFiles(given) : undefined,
  };
}
