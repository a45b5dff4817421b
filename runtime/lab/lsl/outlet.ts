import { FORMATS, type Format, type Handle, type Lsl } from '../../../drivers/lsl/library.js';

/** What is kept for a reader that has stalled. Past this, liblsl drops that reader's oldest samples. */
const BUFFER_SECONDS = 30;

/** XML as a tree. A list repeats its element, and what is undefined is left out. */
export interface XmlTree {
  [element: string]: string | number | undefined | XmlTree | XmlTree[];
}

export interface OutletInfo {
  name: string;
  type: string;
  sourceId: string;
  rateHz: number;
  format: Format;
  channels: XmlTree[];
  /** What else goes under `desc`. */
  more: XmlTree;
}

function append(lsl: Lsl, parent: Handle, description: XmlTree): void {
  for (const [name, content] of Object.entries(description)) {
    if (typeof content === 'object')
      for (const each of [content].flat()) append(lsl, lsl.appendChild(parent, name), each);
    // XML has no place for control characters.
    else if (content !== undefined) lsl.appendValue(parent, name, String(content).replace(/\p{Cc}/gu, ' '));
  }
}

/** No push waits for a reader: each has its own queue and thread in liblsl. */
export class Outlet {
  private readonly handle: Handle;
  private readonly width: number;
  private values = new Float64Array(0);
  private stamps = new Float64Array(0);

  constructor(
    private readonly lsl: Lsl,
    { name, type, sourceId, rateHz, format, channels, more }: OutletInfo,
  ) {
    this.width = channels.length;
    const info = lsl.createInfo(name, type, this.width, rateHz, FORMATS.indexOf(format), sourceId);
    if (info) append(lsl, lsl.desc(info), { channels: { channel: channels }, ...more });
    const handle = info && lsl.createOutlet(info, 0, BUFFER_SECONDS);
    if (info) lsl.destroyInfo(info);
    if (!handle) throw new Error(`liblsl could not make the outlet ${name}`);
    this.handle = handle;
  }

  /** `columns` has, for each of the outlet's, its place in a row of `rows`, or -1 for a column of zeros. */
  pushSamples(rows: Rows, columns: readonly number[], firstSeconds: number, rateHz: number): void {
    const { samples } = rows;
    const { width } = this;
    if (samples > this.stamps.length) {
      [this.values, this.stamps] = [new Float64Array(samples * width), new Float64Array(samples)];
    }
    const { values, stamps } = this;
    for (let t = 0; t < samples; t++) {
      stamps[t] = firstSeconds + t / rateHz;
      for (let c = 0; c < width; c++)
        values[t * width + c] = columns[c] < 0 ? 0 : rows.values[t * rows.width + columns[c]];
    }
    this.check(this.lsl.pushNumbers(this.handle, values, samples * width, stamps));
  }

  pushText(text: string, seconds: number): void {
    this.check(this.lsl.pushString(this.handle, [text], seconds));
  }

  close(): Promise<void> {
    return this.lsl.destroyOutlet(this.handle);
  }

  private check(code: number): void {
    if (code !== 0) throw new Error(`liblsl refused a sample, with the code ${code}`);
  }
}

export interface Rows {
  values: ArrayLike<number>;
  width: number;
  samples: number;
}
