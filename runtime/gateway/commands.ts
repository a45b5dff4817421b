import { z } from 'zod';
import { type Command, command } from '../mqtt/requests.js';
import type { Controls } from '../pipeline/controls.js';
import type { Gateway } from './gateway.js';

/** `name` may be left out on a gateway with one stream. */
function controlsOf({ streams }: Gateway, name: string | undefined): Controls {
  const stream = name === undefined && streams.size === 1 ? [...streams.values()][0] : streams.get(name ?? '');
  if (!stream) throw new Error(`stream: must be one of ${[...streams.keys()].join(', ')}`);
  if (!stream.controls) throw new Error('this stream is not being cleaned');
  return stream.controls;
}

/** What `request/<command>` can ask. docs/topics.md lists them. */
export function commandsOf(gateway: Gateway): Record<string, Command> {
  const stream = z.string().optional();
  const cleaning = (act: (controls: Controls) => void) =>
    command({ stream }, (fields) => act(controlsOf(gateway, fields.stream)));
  return {
    ping: command({}, () => ({ unixSeconds: Date.now() / 1000 })),
    health: command({}, () => gateway.health()),
    component: command({ stream, component: z.int(), action: z.enum(['remove', 'keep', 'auto']) }, (fields) =>
      controlsOf(gateway, fields.stream).override(fields.component, fields.action),
    ),
    defaults: cleaning((controls) => controls.restoreDefaults()),
    freeze: cleaning((controls) => controls.freeze(true)),
    unfreeze: cleaning((controls) => controls.freeze(false)),
    refit: cleaning((controls) => controls.refit()),
  };
}
