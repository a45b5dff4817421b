import { type Lsl, loadLsl } from '../../drivers/lsl/library.js';
import { predicateOf } from '../../drivers/lsl/search.js';
import type { StreamTap, TapHost } from '../types/taps.js';
import { messageOf, UsageError } from '../util/errors.js';
import type { Logger } from '../util/logger.js';
import { MarkerReader } from './lsl/markerReader.js';
import { Outlets } from './lsl/outlets.js';
import { OscSender } from './osc/sender.js';
import type { LabSettings, LabStream } from './settings.js';

/** Joins streams to a lab's other programs: markers from LSL, LSL outlets, and OSC. */
export class Lab {
  private readonly lsl?: Lsl;
  private readonly markerPredicates = new Map<string, string>();

  /** Opens nothing, and throws a UsageError for settings that cannot work. */
  constructor(
    private readonly settings: LabSettings,
    private readonly log: Logger,
  ) {
    if (settings.lsl.publish.length > 0) this.lsl = loadLsl(settings.lsl.library);
    for (const [name, { markers }] of Object.entries(settings.streams)) {
      if (markers === undefined) continue;
      try {
        this.lsl = loadLsl(settings.lsl.library);
        this.markerPredicates.set(name, predicateOf(this.lsl, markers, settings.gateway.id));
      } catch (error) {
        throw new UsageError(`streams.${name}.markers: ${messageOf(error)}`);
      }
    }
  }

  tapsFor(stream: LabStream, host: TapHost): StreamTap[] {
    const { lsl, settings, log } = this;
    const taps: StreamTap[] = [];
    const [query, predicate] = [settings.streams[stream.name]?.markers, this.markerPredicates.get(stream.name)];
    if (lsl && query && predicate) taps.push(new MarkerReader(lsl, { query, predicate }, host));
    if (lsl && settings.lsl.publish.length > 0) taps.push(new Outlets(lsl, settings, stream, log));
    if (settings.osc.target !== undefined) taps.push(new OscSender(settings.osc.target, stream.name, host));
    return taps;
  }
}
