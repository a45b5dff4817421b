/** Time-stamped annotation lists (TALs), section 2.2 of the EDF+ specification. */
import { decodeText } from '../wording.js';

export interface Annotation {
  /** From the start time in the header. */
  onsetSeconds: number;
  durationSeconds?: number;
  /** Empty in the annotation that gives a record's own time. */
  text: string;
}

/** Marks values that only fill the place of samples never recorded. MNE knows the name, and skips such spans. */
export const PADDING = 'BAD_ACQ_SKIP';
export const MISSING = 'BAD_missing_value';
/** biosig refuses a file with more different texts than this. */
export const MAX_BIOSIG_TEXTS = 255;

/** The padding's name, and the note of a cut (cuts.ts), each with any spaces after it. */
const LIKE_GAP = new RegExp(`^(${PADDING}|EDGE boundary: \\d+ samples left out) *$`);

/** A marker that reads like the note of a gap gets a space after it, which the reader takes off again. */
export const unlikeGap = (text: string) => (LIKE_GAP.test(text) ? `${text} ` : text);
export const asGiven = (text: string) => (LIKE_GAP.test(text) ? text.replace(/ $/, '') : text);

const [BEFORE_DURATION, AFTER_TEXT, AFTER_LIST] = ['\x15', '\x14', '\0'];

/** The annotations in one record's share of an annotation signal. `damaged` hears of lists that cannot be read. */
export function parseAnnotations(bytes: Buffer, damaged: () => void): Annotation[] {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  const lists = decodeText(bytes.subarray(0, end)).split(AFTER_LIST);
  return lists.filter(Boolean).flatMap((list) => {
    const [timing, ...texts] = list.split(AFTER_TEXT);
    const [onset, duration] = timing.split(BEFORE_DURATION);
    if (texts.length === 0 || !/^[+-]\d{1,12}(\.\d*)?$/.test(onset)) {
      damaged();
      return [];
    }
    const seconds = Number(duration);
    const lasting = seconds > 0 && Number.isFinite(seconds) ? { durationSeconds: seconds } : {};
    const kept = texts.filter((text, i) => text !== '' || i === 0);
    return kept.map((text) => ({ onsetSeconds: Number(onset), text, ...lasting }));
  });
}

/** To 100 ns, and never with an exponent. */
function seconds(value: number): string {
  return value.toFixed(7).replace(/\.?0+$/, '');
}

export function encodeAnnotation({ onsetSeconds, durationSeconds, text }: Annotation): Buffer {
  const onset = `${onsetSeconds < 0 ? '' : '+'}${seconds(onsetSeconds)}`;
  const duration = durationSeconds ? BEFORE_DURATION + seconds(durationSeconds) : '';
  return Buffer.from(onset + duration + AFTER_TEXT + text.replace(/\p{Cc}/gu, ' ') + AFTER_TEXT + AFTER_LIST);
}

/** Spreads annotations evenly over a known number of records, so that a burst of them does not widen every record. */
export class AnnotationDealer {
  /** A record's time, an even share, and the one annotation that may run over that share. */
  readonly bytesPerRecord: number;

  private readonly encoded: Buffer[];
  private readonly shareBytes: number;
  private next = 0;
  private owedBytes = 0;

  constructor(annotations: readonly Annotation[], records: number, endSeconds: number) {
    this.encoded = annotations.map(encodeAnnotation);
    this.shareBytes = Math.ceil(this.encoded.reduce((sum, { length }) => sum + length, 0) / records);
    const longest = this.encoded.reduce((most, { length }) => Math.max(most, length), 0);
    const longestTime = encodeAnnotation({ onsetSeconds: Math.ceil(endSeconds) + 1 / 3, text: '' });
    this.bytesPerRecord = longestTime.length + this.shareBytes + longest;
  }

  /** What the next record holds, given its time. */
  deal(onsetSeconds: number): Buffer[] {
    const dealt = [encodeAnnotation({ onsetSeconds, text: '' })];
    for (this.owedBytes += this.shareBytes; this.owedBytes > 0 && this.next < this.encoded.length; this.next++) {
      dealt.push(this.encoded[this.next]);
      this.owedBytes -= this.encoded[this.next].length;
    }
    return dealt;
  }
}
