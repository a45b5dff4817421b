import * as z from 'zod';
import { command, type RequestHandler } from '../mqtt/contract/requests.js';
import type { HealthMessage } from '../mqtt/contract/topics.js';
import type { Controls } from '../pipeline/cleaning/controls.js';
import type { Stream } from './stream/stream.js';

const MAX_MARKER_LENGTH = 100;

/** What the requests need of the gateway. */
interface RequestTarget {
  streams: ReadonlyMap<string, Stream>;
  health(): HealthMessage;
}

/** `name` may be left out on a gateway with one stream. */
function streamOf({ streams }: RequestTarget, name: string | undefined): Stream {
  const stream = name === undefined && streams.size === 1 ? [...streams.values()][0] : streams.get(name ?? '');
  if (!stream) throw new Error(`stream: must be one of ${[...streams.keys()].join(', ')}`);
  return stream;
}

/** What `request/<command>` can ask. docs/topics.md lists them. */
export function commandsOf(gateway: RequestTarget): Record<string, RequestHandler> {
  const stream = z.string().optional();
  const cleaning = (act: (controls: Controls) => void) =>
    command({ stream }, (fields) => streamOf(gateway, fields.stream).processing.control(act));
  return {
    ping: command({}, () => ({ unixSeconds: Date.now() / 1000 })),
    health: command({}, () => gateway.health()),
    component: command({ stream, component: z.int(), action: z.enum(['remove', 'keep', 'auto']) }, (fields) =>
      streamOf(gateway, fields.stream).processing.control((controls) =>
        controls.override(fields.component, fields.action),
      ),
    ),
    marker: command(
      { stream, text: z.string().min(1).max(MAX_MARKER_LENGTH), unixSeconds: z.number().optional() },
      (fields) => ({ sample: streamOf(gateway, fields.stream).mark(fields.text, fields.unixSeconds) }),
    ),
    record: command({ stream, action: z.enum(['start', 'stop']) }, (fields) => {
      const { recorder } = streamOf(gateway, fields.stream);
      if (!recorder) throw new Error('recording.directory is not set');
      return recorder.request(fields.action);
    }),
    defaults: cleaning((controls) => controls.restoreDefaults()),
    freeze: cleaning((controls) => controls.freeze(true)),
    unfreeze: cleaning((controls) => controls.freeze(false)),
    refit: cleaning((controls) => controls.refit()),
  };
}
