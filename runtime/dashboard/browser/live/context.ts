import type { FeedConnection } from './connection.js';
import type { GatewayState, StreamState } from './state.js';

/** What the panels of one stream work from. */
export interface Context {
  gateway: GatewayState;
  stream: StreamState;
  connection: FeedConnection;
  /** Aborts when the page turns to another stream. */
  signal: AbortSignal;
  /** Sends a request about this stream, tells the user of a refusal, and resolves to whether it was met. */
  ask(command: string, fields?: Record<string, unknown>): Promise<boolean>;
}

export interface Panel {
  readonly element: HTMLElement;
  /** The kinds of topic after which it is drawn again. `link` is a pulse, or a change of the connection. */
  readonly follows: readonly string[];
  update(): void;
}

export function isStreaming({ connection, stream }: Context): boolean {
  return connection.state === 'open' && stream.meta.device.state === 'streaming';
}
