import type { LslChannel } from '../../runtime/types/lslChannels.js';
import type { Handle, Lsl } from './library.js';
import type { Reachable } from './search.js';

/** What liblsl keeps for a reader that falls behind. Past this it drops the oldest, which the stamps then show. */
export const INLET_SECONDS = 30;
const TIMED_OUT = -1;

/**
 * One connection to one outlet. No call waits: with a time-out of 0, liblsl starts the work on a thread of its own and
 * answers "not yet", so each is asked again until it has an answer.
 */
export class Inlet {
  /** The outlet has closed, or the connection has broken. */
  isLost = false;
  private readonly handle: Handle;
  private readonly code = new Int32Array(1);

  /** Unless it `recovers`, liblsl tells of a loss at once, but then no longer gives what it had received. */
  constructor(
    private readonly lsl: Lsl,
    readonly stream: Reachable,
    recovers = false,
  ) {
    const handle = lsl.createInlet(stream.info, INLET_SECONDS, 0, Number(recovers && stream.sourceId !== ''));
    if (!handle) throw new Error('liblsl could not make an inlet for it');
    this.handle = handle;
  }

  /** The entries under `desc/channels`, once they have come. */
  channels(): LslChannel[] | undefined {
    const { lsl } = this;
    const info = lsl.fullInfo(this.handle, 0, this.code);
    if (!this.succeeded() || !info) return undefined;
    const entries: LslChannel[] = [];
    let entry = lsl.child(lsl.child(lsl.desc(info), 'channels'), 'channel');
    for (; entry && entries.length < this.stream.channels; entry = lsl.nextSibling(entry, 'channel')) {
      const value = (key: string) => lsl.childValue(entry as Handle, key).trim();
      entries.push({ label: value('label') || value('name'), type: value('type'), unit: value('unit') });
    }
    lsl.destroyInfo(info);
    return entries;
  }

  /** What to add to the sender's stamps for this host's LSL clock, once it is known. liblsl keeps it up to date. */
  correctionSeconds(): number | undefined {
    const seconds = this.lsl.timeCorrection(this.handle, 0, this.code);
    return this.succeeded() ? seconds : undefined;
  }

  /** Asks for samples, and says whether they are on their way. */
  open(): boolean {
    this.lsl.openStream(this.handle, 0, this.code);
    return this.succeeded();
  }

  /** Takes what has come, of any numeric format, and returns the number of samples. */
  pullNumbers(values: Float64Array, stamps: Float64Array): number {
    const { channels } = this.stream;
    const count = this.lsl.pullNumbers(this.handle, values, stamps, values.length, stamps.length, 0, this.code);
    return this.succeeded() ? Number(count) / channels : 0;
  }

  pullStrings(): { stamp: number; values: string[] } | undefined {
    const { lsl } = this;
    const pointers = lsl.pointers(this.stream.channels);
    const stamp = lsl.pullStrings(this.handle, pointers, pointers.length, 0, this.code);
    if (!this.succeeded()) return undefined;
    // liblsl hands over empty strings even where there was no sample.
    const values = Array.from({ length: pointers.length }, (_, c) =>
      pointers[c] ? lsl.takeString(BigInt(pointers[c])) : '',
    );
    return stamp === 0 ? undefined : { stamp, values };
  }

  close(): Promise<void> {
    return this.lsl.destroyInlet(this.handle);
  }

  private succeeded(): boolean {
    const code = this.code[0];
    // Not every call clears it.
    this.code[0] = 0;
    if (code !== 0 && code !== TIMED_OUT) this.isLost = true;
    return code === 0;
  }
}
