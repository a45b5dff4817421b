import { Lexer, LineCounter, Parser, parseDocument } from 'yaml';
import { UsageError } from '../../util/errors.js';

export const MAX_SETTINGS_BYTES = 65_536;
export const MAX_DEPTH = 16;
const MAX_ALIASES = 100;

/** The parser's stack is checked as it grows, since composing a deep document would overflow the call stack. */
function checkNesting(text: string): void {
  const parser = new Parser();
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    // The document and the innermost scalar are on the stack as well.
    if (parser.stack.length > MAX_DEPTH + 2) throw new UsageError(`is nested more than ${MAX_DEPTH} levels deep`);
  }
}

/** An alias can make a value deeper than its text, or make it contain itself. */
function checkDepth(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth === MAX_DEPTH) throw new UsageError(`is nested more than ${MAX_DEPTH} levels deep`);
  for (const inner of Object.values(value)) checkDepth(inner, depth + 1);
}

/** Parses YAML, and so JSON too. An error names the place but does not quote it: it may be a password. */
export function parseYaml(text: string): unknown {
  if (text.length > MAX_SETTINGS_BYTES) throw new UsageError(`is larger than ${MAX_SETTINGS_BYTES / 1024} KiB`);
  checkNesting(text);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, stringKeys: true });
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) {
    const { line, col } = lineCounter.linePos(problem.pos[0]);
    throw new UsageError(`line ${line}, column ${col}: ${problem.message.split(/[:;] /)[0]}`);
  }
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch {
    throw new UsageError(`has a bad alias, or more than ${MAX_ALIASES}; put text that begins with * in quotes`);
  }
  checkDepth(value);
  return value;
}
