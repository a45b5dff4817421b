import { printable } from '../../files/wording.js';
import { LOG_LEVELS, type Logger, type LogLevel } from '../../util/logger.js';
import { painter } from './terminal.js';

const COLOURS = { error: 'red', warn: 'yellow', info: 'dim', debug: 'dim' } as const;
const MAX_HELD_LINES = 20;

const paint = painter(process.stderr);
let threshold: LogLevel = 'info';
let held: string[] | undefined;

function write(level: LogLevel, message: string): void {
  if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(threshold)) return;
  const now = new Date();
  const time = process.stderr.isTTY ? now.toTimeString().slice(0, 8) : now.toISOString();
  const line = `${paint('dim', time)} ${paint(COLOURS[level], level.padEnd(5))} ${printable(message)}\n`;
  if (!held) process.stderr.write(line);
  else if (level === 'error' || level === 'warn') held = [...held, line].slice(-MAX_HELD_LINES);
}

/** The process's log, on standard error: one line for each message. */
export const log: Logger = {
  error: (message) => write('error', message),
  warn: (message) => write('warn', message),
  info: (message) => write('info', message),
  debug: (message) => write('debug', message),
};

export function setLogLevel(level: LogLevel): void {
  threshold = level;
}

/** Keeps the log off a terminal that shows something else. The returned function writes the last warnings. */
export function holdLog(): () => void {
  if (process.stderr.isTTY) held = [];
  return () => {
    process.stderr.write(held?.join('') ?? '');
    held = undefined;
  };
}
