/** Data records: where each signal lies in one, and how its values are scaled and stored. */

import type { Variant } from './header.js';
import { type Header, isAnnotationSignal, NUMBER_WIDTH, numberField, type SignalHeader } from './header.js';

/** From here on a header field has no room for a sign and a fraction. */
export const LARGE_VALUE = 1e6;

/** A signal's place in a record. Its physical value is `digital * gain + offset`. */
export interface Slot {
  signal: SignalHeader;
  startByte: number;
  bytes: number;
  gain: number;
  offset: number;
}

export interface RecordLayout {
  signals: Slot[];
  annotations: Slot[];
  bytes: number;
}

export function layoutOf({ signals, variant }: Pick<Header, 'signals' | 'variant'>): RecordLayout {
  const layout: RecordLayout = { signals: [], annotations: [], bytes: 0 };
  for (const signal of signals) {
    const gain = (signal.physicalMax - signal.physicalMin) / (signal.digitalMax - signal.digitalMin);
    const offset = signal.origin + (signal.physicalMin - signal.digitalMin * gain);
    const bytes = signal.samplesPerRecord * variant.bytesPerValue;
    const slots = isAnnotationSignal(signal) ? layout.annotations : layout.signals;
    slots.push({ signal, startByte: layout.bytes, bytes, gain, offset });
    layout.bytes += bytes;
  }
  return layout;
}

export function readDigital(bytes: Uint8Array, at: number, bytesPerValue: number): number {
  const low = bytes[at] | (bytes[at + 1] << 8);
  return bytesPerValue === 2 ? (low << 16) >> 16 : low | ((bytes[at + 2] << 24) >> 8);
}

/** The nearest number beyond `value`, in the given direction, that fits a header field. */
function fitting(value: number, outward: (value: number) => number): number {
  for (let decimals = NUMBER_WIDTH - 2; decimals > -300; decimals--) {
    const candidate = Number(`${outward(value * 10 ** decimals)}e${-decimals}`);
    if (Number.isFinite(candidate) && numberField(candidate).length <= NUMBER_WIDTH) return candidate;
  }
  return 0;
}

type Scaling = Pick<SignalHeader, 'physicalMin' | 'physicalMax' | 'digitalMin' | 'digitalMax'>;

/** The finest scaling that spans `low` to `high`. Whole numbers are stored as they are wherever they fit. */
export function scalingFor(variant: Variant, low: number, high: number, whole = false): Scaling {
  const [digitalMin, digitalMax] = [-variant.digitalMax - 1, variant.digitalMax];
  const shift = [0, low - digitalMin].find((by) => low - by >= digitalMin && high - by <= digitalMax);
  const exact = whole && shift !== undefined;
  const physicalMin = fitting(exact ? digitalMin + shift : low, Math.floor);
  const physicalMax = fitting(exact ? digitalMax + shift : high > low ? high : low + 1, Math.ceil);
  return { physicalMin, physicalMax, digitalMin, digitalMax };
}

export function annotationSignal(variant: Variant, bytes: number): SignalHeader {
  const samplesPerRecord = Math.ceil(bytes / variant.bytesPerValue);
  return { label: `${variant.name} Annotations`, unit: '', origin: 0, samplesPerRecord, ...scalingFor(variant, -1, 1) };
}

/** Encodes the records of a file whose signals share one rate, followed by one annotation signal. */
export class RecordEncoder {
  readonly layout: RecordLayout;
  private readonly bytesPerValue: number;

  constructor(header: Pick<Header, 'signals' | 'variant'>) {
    this.layout = layoutOf(header);
    this.bytesPerValue = header.variant.bytesPerValue;
  }

  /** Fills `record` from one record of sample-major `values`, clipped to each range. NaN is stored as 0 would be. */
  encode(values: Float64Array, annotations: readonly Uint8Array[], record: Uint8Array): void {
    const { bytesPerValue, layout } = this;
    const width = layout.signals.length;
    for (let c = 0; c < width; c++) {
      const { signal, startByte, bytes, gain, offset } = layout.signals[c];
      for (let at = startByte, i = c; at < startByte + bytes; at += bytesPerValue, i += width) {
        const nearest = Math.floor(((values[i] || 0) - offset) / gain + 0.5);
        const digital = Math.min(signal.digitalMax, Math.max(signal.digitalMin, nearest));
        record[at] = digital;
        record[at + 1] = digital >> 8;
        if (bytesPerValue === 3) record[at + 2] = digital >> 16;
      }
    }
    let at = layout.annotations[0].startByte;
    for (const annotation of annotations) {
      record.set(annotation, at);
      at += annotation.length;
    }
    record.fill(0, at, layout.bytes);
  }
}
