import type { ResponseMessage } from './contract/topics.js';

/** Topics are relative to `eegate/<gateway>/`. An empty payload deletes a retained message. Payloads are shared. */
export type LocalListener = (topic: string, payload: Buffer) => void;

/** What an MQTT client can do, for a part of this process, whatever the broker is doing. */
export interface LocalClient {
  /** Gives the retained messages, and then all that the gateway publishes, until the returned function is called. */
  subscribe(listener: LocalListener): () => void;
  /** Never rejects: a refusal is a response. */
  request(command: string, payload: Buffer): Promise<ResponseMessage>;
}

/** The gateway's topics, as its local subscribers get them. */
export class LocalTopics {
  private readonly listeners = new Set<LocalListener>();
  private readonly retained = new Map<string, Buffer>();

  /** `failed` hears what a listener throws, which must not reach the stream that is publishing. */
  constructor(private readonly failed: (error: unknown) => void) {}

  get hasSubscribers(): boolean {
    return this.listeners.size > 0;
  }

  subscribe(listener: LocalListener): () => void {
    for (const [topic, payload] of this.retained) listener(topic, payload);
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  publish(topic: string, payload: Buffer, retain = false): void {
    if (retain && payload.length > 0) this.retained.set(topic, payload);
    else if (retain) this.retained.delete(topic);
    for (const listener of this.listeners) {
      try {
        listener(topic, payload);
      } catch (error) {
        this.listeners.delete(listener);
        this.failed(error);
      }
    }
  }
}
