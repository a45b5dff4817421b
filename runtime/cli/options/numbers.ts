/** Parsers for the options that take a number. */
import { InvalidArgumentError } from 'commander';

/** The longest that a timer can wait. */
export const MAX_TIMER_SECONDS = 2_000_000;

export const numberThat = (isValid: (value: number) => boolean, what: string) => (text: string) => {
  if (text.trim() !== '' && isValid(Number(text))) return Number(text);
  throw new InvalidArgumentError(`It must be ${what}.`);
};

export const wholeNumber = (least: number, most = 2 ** 31 - 1) =>
  numberThat((n) => Number.isInteger(n) && n >= least && n <= most, `a whole number from ${least} to ${most}`);
