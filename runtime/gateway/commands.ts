import { type Command, command } from '../mqtt/requests.js';
import type { Gateway } from './gateway.js';

/** What `request/<command>` can ask. docs/topics.md lists them. */
export function commandsOf(gateway: Gateway): Record<string, Command> {
  return {
    ping: command({}, () => ({ unixSeconds: Date.now() / 1000 })),
    health: command({}, () => gateway.health()),
  };
}
