import { connect, Socket, setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';
import mqtt, { type IClientOptions, MqttClient } from 'mqtt';
import { type BrokerAddress, MQTT_PORT } from './address.js';

/** For all of it: a dead name server or two, and five round trips of 3 s. */
const CONNECT_TIMEOUT_MS = 30_000;
const KEEP_ALIVE_SECONDS = 10;
/** For each of a name's addresses but the last. Node's own 250 ms gives up on a good one over a slow link. */
const ADDRESS_ATTEMPT_MS = 3500;
const TLS_ADVICE: [codes: RegExp, advice: string][] = [
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    "set mqtt.caFile to the authority that signed the broker's certificate",
  ],
  [/CERT_NOT_YET_VALID|CERT_HAS_EXPIRED/, "check this host's clock and the broker's certificate"],
  [/ALTNAME/, 'mqtt.url must name the broker as its certificate does'],
  [/ALERT/, 'the broker wants another mqtt.certFile'],
  [/^ERR_SSL/, 'does that port speak TLS?'],
];

// For the whole process, since mqtt.js passes no option on to a plain socket.
setDefaultAutoSelectFamilyAttemptTimeout(ADDRESS_ATTEMPT_MS);

/** `mqtt.connect` loads TLS, HTTP, WebSocket and SOCKS whatever the URL, which takes megabytes. */
function clientFor(url: string, options: IClientOptions): MqttClient {
  const { protocol, hostname, port } = new URL(url);
  if (!['mqtt:', 'tcp:'].includes(protocol) || process.env.MQTTJS_SOCKS_PROXY) return mqtt.connect(url, options);
  const address = { host: hostname.replace(/[[\]]/g, ''), port: Number(port) || MQTT_PORT };
  // As `mqtt.connect` does: an error with no listener must not end the process.
  return new MqttClient(() => connect(address), options).on('error', () => {});
}

/** mqtt.js, with the defaults that do not suit a stream of small frames changed. */
export function openClient({ url, username, password, tls }: BrokerAddress, options: IClientOptions): MqttClient {
  const client = clientFor(url, {
    // MQTT 3.1.1 allows no password without a user name.
    username: username ?? (password && ''),
    password,
    ...tls,
    keepalive: KEEP_ALIVE_SECONDS,
    connectTimeout: CONNECT_TIMEOUT_MS,
    queueQoSZero: false,
    // Its table of 65,536 small buffers costs several megabytes.
    writeCache: false,
    ...options,
  });
  client.on('connect', () => {
    if (client.stream instanceof Socket) client.stream.setNoDelay(true);
  });
  return client;
}

/** A host name with several addresses fails with a list of errors and no message. */
export function causeOfFailure(error: Error): string {
  if (error.message === 'connack timeout') return 'it does not answer';
  const { code, reason } = error as { code?: unknown; reason?: string };
  if (code === 'EAI_AGAIN' || code === 'ENOTFOUND') {
    return `its name ${code === 'ENOTFOUND' ? 'is not known' : 'cannot be looked up, since no name server answers'} (${code})`;
  }
  const advice = TLS_ADVICE.find(([codes]) => codes.test(String(code)))?.[1];
  // OpenSSL's own message is a line of its source.
  if (advice) return `${String(code).startsWith('ERR_SSL') ? reason : error.message} (${advice})`;
  return error instanceof AggregateError ? causeOfFailure(error.errors[0]) : error.message;
}
