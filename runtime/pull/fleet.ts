import { randomBytes } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import * as z from 'zod';
import { filesTopic } from '../mqtt/contract/files.js';
import { topicLevelProblem } from '../mqtt/contract/names.js';
import { TOPIC_ROOT } from '../mqtt/contract/topics.js';
import { type BrokerAddress, RETRY_MS } from '../mqtt/external/address.js';
import { causeOfFailure, openClient } from '../mqtt/external/client.js';

const status = z.object({ state: z.enum(['online', 'offline']), sharing: z.boolean().optional() });
export type GatewayStatus = z.output<typeof status>;

export interface FleetEvents {
  /** With no problem, the subscriptions stand and the retained statuses have come. */
  connection(problem?: string): void;
  status(gateway: string, status: GatewayStatus): void;
  reply(gateway: string, payload: Buffer): void;
}

/** The connection to the broker on which the gateways meet. It is made again after any break. */
export class Fleet {
  private readonly caller = `pull-${randomBytes(6).toString('hex')}`;
  private readonly client: MqttClient;

  constructor(address: BrokerAddress, gateway: string | undefined, events: FleetEvents) {
    const filters = [`${TOPIC_ROOT}/${gateway ?? '+'}/status`, filesTopic(gateway ?? '+', 'reply', this.caller)];
    const client = openClient(address, {
      reconnectPeriod: RETRY_MS,
      reconnectOnConnackError: true,
      resubscribe: false,
    });
    client.on('connect', () => {
      client.subscribe(filters, (error) => {
        if (error) return client.connected && events.connection('it refuses the subscription');
        // The answer to this comes after the retained messages.
        client.unsubscribe(filesTopic('none', 'reply', this.caller), (late) => late || events.connection());
      });
      client.once('close', () => client.disconnecting || events.connection('it closed the connection'));
    });
    client.on('error', (error) => events.connection(causeOfFailure(error)));
    client.on('message', (topic, payload) => {
      const [root, from] = topic.split('/');
      if (topicLevelProblem(from)) return;
      if (root !== TOPIC_ROOT) return events.reply(from, payload);
      const parsed = statusOf(payload);
      if (parsed) events.status(from, parsed);
    });
    this.client = client;
  }

  ask(gateway: string, payload: string): void {
    if (this.client.connected) this.client.publish(filesTopic(gateway, 'request', this.caller), payload);
  }

  close(): Promise<void> {
    return this.client.endAsync(true);
  }
}

function statusOf(payload: Buffer): GatewayStatus | undefined {
  try {
    return status.parse(JSON.parse(String(payload)));
  } catch {
    return undefined;
  }
}
