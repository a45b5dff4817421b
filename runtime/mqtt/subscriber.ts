import { TOPIC_ROOT } from './contract/topics.js';
import { type BrokerAddress, RETRY_MS } from './external/address.js';
import { causeOfFailure, openClient } from './external/client.js';

export interface Received {
  gateway: string;
  /** Undefined for the gateway's own topics. */
  stream?: string;
  kind: string;
  payload: Buffer;
}

export interface SubscriberEvents {
  /** With no problem, the subscription stands. */
  connection(problem?: string): void;
  message(message: Received): void;
}

/** Follows one stream, or with a name left out any, until the returned function is called. */
export function subscribe(
  address: BrokerAddress,
  { gateway = '+', stream = '+' }: { gateway?: string; stream?: string },
  events: SubscriberEvents,
): () => Promise<void> {
  const filters = ['status', 'health', `${stream}/+`].map((below) => `${TOPIC_ROOT}/${gateway}/${below}`);
  const client = openClient(address, { reconnectPeriod: RETRY_MS, reconnectOnConnackError: true, resubscribe: false });
  client.on('connect', () => {
    client.subscribe(filters, (error) => events.connection(error ? 'it refuses the subscription' : undefined));
    client.once('close', () => client.disconnecting || events.connection('it closed the connection'));
  });
  client.on('error', (error) => events.connection(causeOfFailure(error)));
  client.on('message', (topic, payload) => {
    const [, from, first, second] = topic.split('/');
    if (first === 'request' || first === 'response') return;
    const about = second === undefined ? { kind: first } : { stream: first, kind: second };
    events.message({ gateway: from, ...about, payload });
  });
  return () => client.endAsync(true);
}
