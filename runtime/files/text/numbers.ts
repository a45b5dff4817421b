/** Numbers and times as tables spell them. */

export type DecimalMark = '.' | ',';

const [PLUS, MINUS, POINT, ZERO, LOWER_E, CASE_BIT] = [43, 45, 46, 48, 101, 32];
/** All exact in a double, so that one multiplication or division rounds correctly (Clinger 1990). */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

function parseExponent(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  let exponent = first < end ? 0 : Number.NaN;
  for (let i = first; i < end; i++) {
    const digit = bytes[i] - ZERO;
    exponent = digit >= 0 && digit <= 9 ? exponent * 10 + digit : Number.NaN;
  }
  return bytes[start] === MINUS ? -exponent : exponent;
}

/** A plain decimal, read without making a string unless it has over 15 digits; NaN for anything else. */
export function parsePlain(bytes: Buffer, start: number, end: number, markByte: number): number {
  const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  let mantissa = 0;
  let markAt = -1;
  let i = first;
  for (; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit >= 0 && digit <= 9) mantissa = mantissa * 10 + digit;
    else if (bytes[i] === markByte && markAt < 0) markAt = i;
    else break;
  }
  if (i - first <= (markAt < 0 ? 0 : 1)) return Number.NaN;
  let exponent = markAt < 0 ? 0 : markAt + 1 - i;
  if (i < end) exponent += (bytes[i] | CASE_BIT) === LOWER_E ? parseExponent(bytes, i + 1, end) : Number.NaN;
  if (Number.isNaN(exponent)) return Number.NaN;
  if (mantissa > Number.MAX_SAFE_INTEGER || Math.abs(exponent) >= POWERS_OF_TEN.length) {
    const text = bytes.toString('latin1', start, end);
    return Number(markByte === POINT ? text : text.replace(',', '.'));
  }
  const value = exponent < 0 ? mantissa / POWERS_OF_TEN[-exponent] : mantissa * POWERS_OF_TEN[exponent];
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
