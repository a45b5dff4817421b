export const LOG_LEVELS = ['error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Where a part says what happens to it. The command line decides what becomes of the lines. */
export type Logger = Record<LogLevel, (message: string) => void>;
