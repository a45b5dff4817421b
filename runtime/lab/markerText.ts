import type { EventMessage } from '../types/messages.js';

/** The text of a `marker` event. Its `value` would turn `007` into 7. */
export function markerTextOf({ type, message }: EventMessage): string | undefined {
  return type === 'marker' ? message.slice('marker '.length) : undefined;
}
