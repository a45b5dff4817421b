import { messageOf } from '../util/errors.js';

const MAX_SHOWN = 60;
const MAX_LISTED = 12;

/** Text from elsewhere, which can neither move a terminal's cursor, nor start a line, nor reverse the reading order. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\u2028\u2029]/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
}

export function quoted(text: string): string {
  return `"${printable(text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}...` : text)}"`;
}

export function listed(texts: readonly string[]): string {
  const rest = texts.length - MAX_LISTED;
  return texts.slice(0, MAX_LISTED).map(quoted).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** A measured number, without the noise of its last digits. */
export function rounded(value: number, digits = 7): number {
  return Number(value.toPrecision(digits));
}

export function formatDuration(seconds: number): string {
  if (seconds < 100) return `${Number(seconds.toFixed(seconds < 10 ? 2 : 1))} s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function describeGaps({ gaps, lostSamples }: { gaps: number; lostSamples: number }): string {
  return `${counted(lostSamples, 'sample')} lost in ${counted(gaps, 'gap')}`;
}

/** Undefined unless year, month, day, hours, minutes and seconds are a date. A clock with no zone is read as UTC. */
export function unixSecondsOf([year, month, day, hours, minutes, seconds]: number[], fraction = 0): number | undefined {
  const date = new Date(Date.UTC(year, month - 1, day, hours, minutes, seconds));
  const isDate = year >= 1970 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return isDate ? date.getTime() / 1000 + fraction : undefined;
}

/** The cause of a failed file operation, without Node's error code and call. */
export function causeOf(error: unknown): string {
  const message = messageOf(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** Labels and markers are UTF-8 where they are valid as that, and otherwise Latin-1. */
export function decodeText(bytes: Buffer): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    return bytes.toString('latin1');
  }
}
