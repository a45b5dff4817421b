import { figure, words } from '../parts/format.js';
import type { Look } from '../parts/states.js';
import type { FeedConnection } from './connection.js';
import type { GatewayState, StreamState } from './state.js';

const NOTABLE_DELAY_MS = 2000;

/** `advice` is empty when all is well. */
export interface Condition extends Look {
  name: string;
  /** What the page shows is no longer current. */
  isStale: boolean;
}

/** The first thing that is wrong, on the way from the page to the electrodes. */
export function conditionOf(
  connection: FeedConnection,
  gateway: GatewayState,
  stream: StreamState | undefined,
): Condition {
  if (connection.state === 'lost') {
    const cause = gateway.status?.state === 'offline' ? 'The gateway has stopped.' : 'The gateway does not answer.';
    const advice = connection.refusal || `${cause} What you see is no longer live. Trying again…`;
    return { name: 'Disconnected', tone: 'bad', sign: '×', advice, isStale: true };
  }
  if (connection.state === 'connecting' || !stream)
    return { name: 'Connecting', tone: 'idle', sign: '…', advice: '', isStale: true };
  const { device, recording } = stream.meta;
  if (device.state !== 'streaming') {
    const name = device.state === 'ended' ? 'Stream ended' : words(`device ${device.state}`);
    return { name, tone: 'warn', sign: '!', advice: device.detail, isStale: true };
  }
  if (recording?.failure)
    return { name: 'Recording failed', tone: 'bad', sign: '!', advice: recording.failure, isStale: false };
  if (connection.delayMs > NOTABLE_DELAY_MS) {
    const advice = `This page is ${figure(connection.delayMs / 1000, 's')} behind. The stream itself is not held up.`;
    return { name: 'Delayed', tone: 'warn', sign: '!', advice, isStale: false };
  }
  return { name: 'Live', tone: 'good', sign: '✓', advice: '', isStale: false };
}
