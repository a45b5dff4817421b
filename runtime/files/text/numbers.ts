/** Numbers and times as tables spell them. */

export type DecimalMark = '.' | ',';

const [PLUS, MINUS, POINT, ZERO, LOWER_E, CASE_BIT] = [43, 45, 46, 48, 101, 32];
/** All exact in a double, so that one division rounds correctly (Clinger 1990). */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Below this, a whole number is still exact with one more digit. */
const MAX_HEAD = 1e14;
const MAX_SHIFT = 1e6;
const SPLITTER = 2 ** 27 + 1;

function parseExponent(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  let exponent = first < end ? 0 : Number.NaN;
  for (let i = first; i < end; i++) {
    const digit = bytes[i] - ZERO;
    exponent = digit >= 0 && digit <= 9 ? exponent * 10 + digit : Number.NaN;
  }
  return bytes[start] === MINUS ? -exponent : exponent;
}

/** What is lost when `a * b` is rounded to a double (Dekker 1971). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** `(head * shift + tail) / divisor` at twice a double's precision, for the 17 to 19 digits that Python writes. */
function longQuotient(head: number, shift: number, tail: number, divisor: number): number {
  const quotient = (head * shift) / divisor;
  const remainder = head * shift - quotient * divisor - productError(quotient, divisor);
  return quotient + (remainder + (productError(head, shift) + tail)) / divisor;
}

/** A plain decimal, read without making a string unless it is huge or tiny; NaN for anything else. */
export function parsePlain(bytes: Buffer, start: number, end: number, markByte: number): number {
  const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  // The digits make the whole number `head * shift + tail`.
  let head = 0;
  let shift = 1;
  let tail = 0;
  let markAt = -1;
  let i = first;
  for (; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit < 0 || digit > 9) {
      if (bytes[i] !== markByte || markAt >= 0) break;
      markAt = i;
    } else if (head < MAX_HEAD) head = head * 10 + digit;
    else {
      tail = tail * 10 + digit;
      shift *= 10;
    }
  }
  if (i - first <= (markAt < 0 ? 0 : 1)) return Number.NaN;
  let decimals = markAt < 0 ? 0 : i - markAt - 1;
  if (i < end) decimals -= (bytes[i] | CASE_BIT) === LOWER_E ? parseExponent(bytes, i + 1, end) : Number.NaN;
  if (Number.isNaN(decimals)) return Number.NaN;
  if (decimals < 0 || decimals >= POWERS_OF_TEN.length || shift > MAX_SHIFT) {
    return Number(bytes.toString('latin1', start, end).replace(',', '.'));
  }
  const value = shift === 1 ? head / POWERS_OF_TEN[decimals] : longQuotient(head, shift, tail, POWERS_OF_TEN[decimals]);
  return bytes[start] === MINUS ? -value : value;
}

const MISSING = /^([+-]?(nan|inf|infinity)|#?n\/?a|null|none|-+|\?|)$/i;
const PLAIN = { '.': /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i, ',': /^[+-]?(\d+(,\d*)?|,\d+)(e[+-]?\d+)?$/i };
const GROUPED = { '.': /^[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?$/, ',': /^[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?$/ };

/** Any spelling of a number. NaN for a missing value (an infinity is one), undefined for what is no number. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  if (mark === '.' && PLAIN[mark].test(cell)) return Number(cell);
  const text = cell.normalize('NFKC').replace(/[−–]/g, '-').trim();
  if (MISSING.test(text)) return Number.NaN;
  if (PLAIN[mark].test(text)) return Number(text.replace(',', '.'));
  if (!GROUPED[mark].test(text)) return undefined;
  const [whole, fraction = ''] = text.split(mark);
  return Number(`${whole.replace(/[^\d-]/g, '')}.${fraction}`);
}

const CLOCK =
  /^(?:(\d{4})[-/](\d\d)[-/](\d\d)[T ]|[\d./-]+ )?(?:(\d\d?):)?(\d\d):(\d\d(?:[.,]\d+)?) ?(Z|[+-]\d\d:?\d\d)?$/;

/** Unix seconds for a date that starts with its year; else seconds of the day, as 01/02 could be either month. */
export function parseClock(text: string): number | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hours = 0, minutes, seconds, zone = 'Z'] = match;
  const midnight = year ? Date.parse(`${year}-${month}-${day}T00:00:00${zone}`) / 1000 : 0;
  return midnight + Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds.replace(',', '.'));
}

const DECIMALS = 4;
const MAX_FIXED = 2 ** 31 - 1;
/** The longest that `String` makes a double. */
export const MAX_NUMBER_BYTES = 25;

/** Writes the shortest text that reads back as `value`, and returns where it ends. */
export function writeExact(bytes: Buffer, at: number, value: number): number {
  if (Number.isInteger(value) && Math.abs(value) < MAX_FIXED) return writeRounded(bytes, at, value);
  return at + bytes.write(String(value), at, 'latin1');
}

function writeDigits(bytes: Buffer, at: number, digits: number, count: number): number {
  for (let i = at + count - 1, rest = digits; i >= at; i--, rest = (rest / 10) | 0) bytes[i] = ZERO + (rest % 10);
  return at + count;
}

/** Writes `value` to four decimals, without making a string, and returns where it ends. */
export function writeRounded(bytes: Buffer, start: number, value: number): number {
  if (!(Math.abs(value) < MAX_FIXED)) return writeExact(bytes, start, value);
  const scaled = Math.floor(Math.abs(value) * POWERS_OF_TEN[DECIMALS] + 0.5);
  const whole = (scaled / POWERS_OF_TEN[DECIMALS]) | 0;
  const fraction = (scaled - whole * POWERS_OF_TEN[DECIMALS]) | 0;
  let at = start;
  if (value < 0 && scaled > 0) bytes[at++] = MINUS;
  let count = 1;
  while (whole >= POWERS_OF_TEN[count]) count++;
  at = writeDigits(bytes, at, whole, count);
  if (fraction === 0) return at;
  bytes[at] = POINT;
  at = writeDigits(bytes, at + 1, fraction, DECIMALS);
  while (bytes[at - 1] === ZERO) at--;
  return at;
}
