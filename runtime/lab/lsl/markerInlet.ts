import { Inlet } from '../../../drivers/lsl/inlet.js';
import type { Lsl } from '../../../drivers/lsl/library.js';
import { OutletProbe } from '../../../drivers/lsl/outletProbe.js';
import type { FoundStream, Reachable } from '../../../drivers/lsl/search.js';

const MAX_CHANNELS = 32;
const MAX_TEXT_LENGTH = 1000;
/** Samples in one call, so that a flood cannot hold up the signal. */
const MOST_AT_ONCE = 256;
/** Digits that a float32 has. More would turn 0.1 into 0.10000000149. */
const FLOAT32_DIGITS = 7;
/** An outlet of markers reuses the memory of its samples after about this many. */
const FRESH_SAMPLES = 100;

const ZEROS = /^[0 ]*$/;

interface Sample {
  stamp: number;
  values: string[];
}

export interface StampedText {
  /** By the sender's clock. */
  stamp: number;
  text: string;
}

export function requireMarkers({ type, channels }: FoundStream): void {
  if (/^eeg$/i.test(type)) throw new Error('it holds EEG, and not markers');
  if (channels > MAX_CHANNELS) throw new Error(`it has ${channels} channels, and markers may have ${MAX_CHANNELS}`);
}

/**
 * Reads markers of any format. An experiment often sends its last marker and exits. An inlet that tells of the loss
 * drops what it had received, and one that keeps it does not tell, so there is one of each.
 */
export class MarkerInlet {
  private readonly reader: Inlet;
  private lossWatch?: Inlet;
  private readonly values: Float64Array;
  private readonly stamp = new Float64Array(1);
  private lastText = '';
  private samples = 0;
  private readonly probe: OutletProbe;
  private suspect?: StampedText;

  constructor(
    private readonly lsl: Lsl,
    readonly stream: Reachable,
  ) {
    this.reader = new Inlet(lsl, stream, true);
    this.probe = new OutletProbe(lsl, stream);
    this.values = new Float64Array(stream.channels);
  }

  get isLost(): boolean {
    return this.reader.isLost || this.lossWatch?.isLost === true;
  }

  /** The outlet takes no new connection, though this one may yet bring more. */
  get isGone(): boolean {
    return this.probe.isGone;
  }

  correctionSeconds(): number | undefined {
    return this.reader.correctionSeconds();
  }

  /** Whether markers are on their way. The watch comes second, or a sender that waits for a reader would begin too soon. */
  open(): boolean {
    if (!this.lossWatch && !this.reader.open()) return false;
    this.lossWatch ??= new Inlet(this.lsl, this.stream);
    this.lossWatch.open();
    return true;
  }

  /** The latest marker may be what liblsl sends as an outlet closes: zeros, or an old marker. It then waits for the probe. */
  *pull(): Generator<StampedText> {
    for (let i = 0; i < MOST_AT_ONCE; i++) {
      const sample = this.next();
      if (!sample) break;
      if (this.suspect) yield this.suspect;
      this.suspect = undefined;
      const marker = this.markerOf(sample);
      void this.probe.close();
      if (marker && (this.samples > FRESH_SAMPLES || ZEROS.test(marker.text))) this.suspect = marker;
      else if (marker) yield marker;
    }
    if (!this.suspect || this.isLost || !this.probe.answers()) return;
    yield this.suspect;
    this.suspect = undefined;
  }

  async close(): Promise<void> {
    await Promise.all([this.reader.close(), this.lossWatch?.close(), this.probe.close()]);
  }

  /** A stream with a steady rate is a trigger line, which makes a marker where it changes to anything but 0. */
  private markerOf({ stamp, values }: Sample): StampedText | undefined {
    const text = values.filter(Boolean).join(' ').trim().slice(0, MAX_TEXT_LENGTH);
    const isIdle = this.stream.rateHz > 0 && (text === this.lastText || ZEROS.test(text));
    this.lastText = text;
    this.samples++;
    return text && !isIdle ? { stamp, text } : undefined;
  }

  private next(): Sample | undefined {
    const { format } = this.stream;
    if (format === 'string') return this.reader.pullStrings();
    if (this.reader.pullNumbers(this.values, this.stamp) === 0) return undefined;
    const rounded = (value: number) =>
      format === 'float32' && !Number.isInteger(value) ? Number(value.toPrecision(FLOAT32_DIGITS)) : value;
    const values = Array.from(this.values, (value) => (Number.isNaN(value) ? '' : String(rounded(value))));
    return { stamp: this.stamp[0], values };
  }
}
