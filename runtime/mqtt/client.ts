import { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import type { BrokerAddress } from './address.js';

const CONNECT_TIMEOUT_MS = 5000;
const KEEP_ALIVE_SECONDS = 10;

/** mqtt.js, with the defaults that do not suit a stream of small frames changed. */
export function openClient({ url, username, password }: BrokerAddress, options: IClientOptions): MqttClient {
  const client = mqtt.connect(url, {
    // MQTT 3.1.1 allows no password without a user name.
    username: username ?? (password && ''),
    password,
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
  return error instanceof AggregateError ? causeOfFailure(error.errors[0]) : error.message;
}
