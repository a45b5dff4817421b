import type { z } from 'zod';
import { streamNameProblem } from '../../mqtt/contract/names.js';
import { isTree, type Tree, valueAt } from '../load/tree.js';
import { streamMistakes } from '../schema/streams.js';
import { childOf, childrenOf, choicesOf, describeValues, type Outline } from './outline.js';
import { suggestKey, suggestWord } from './suggest.js';

const MAX_QUOTED_LENGTH = 64;
/** A URL may hold a password, and so may whatever was put in place of the section. */
const NEVER_QUOTED = /^(mqtt|dashboard)(\.(url|username|password|keyFile)|$)/;

const shortened = (text: string) => (text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text);

/** With its colon or the space after it left out, `password: secret` is all one key. */
const withoutValue = (key: string) => key.replace(/(?<=.[:=]|pass\w* |url ).+/is, '...');

function keyOf(path: readonly PropertyKey[]): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${shortened(String(key))}`));
  return parts.join('').slice(1).replaceAll('\n', '\\n');
}

function outlineAt(schema: Outline, path: readonly PropertyKey[]): Outline {
  return path.reduce<Outline>((outline, key) => childOf(outline, key) ?? {}, schema);
}

function unknownKey(path: string[], schema: Outline): string {
  const meant = suggestKey(path, schema);
  if (meant) return `${keyOf(path)}: unknown key; did you mean ${meant}?`;
  const known = [...childrenOf(outlineAt(schema, path.slice(0, -1))).keys()];
  return `${keyOf(path)}: unknown key; the keys here are ${known.join(', ')}`;
}

function describeFound(value: unknown): string {
  if (value === null) return 'empty';
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (isTree(value)) return 'a section';
  return typeof value === 'string' ? JSON.stringify(shortened(value)) : String(value);
}

function hintFor(value: unknown, outline: Outline): string {
  const isScalar = typeof value === 'number' || typeof value === 'boolean';
  if (isScalar && outline.type === 'string' && !outline.enum) return '; put it in quotes';
  if (outline.type === 'array' && (isScalar || typeof value === 'string')) return '; write a list as [a, b]';
  const meant = typeof value === 'string' && suggestWord(value, choicesOf(outline).map(String));
  return meant ? `; did you mean ${meant}?` : '';
}

function badValue(issue: z.core.$ZodIssue, tree: Tree, schema: Outline): string {
  const [key, value, outline] = [keyOf(issue.path), valueAt(tree, issue.path), outlineAt(schema, issue.path)];
  if (issue.code === 'custom' || Object.keys(outline).length === 0) return `${key}: ${issue.message}`;
  if (value === undefined) return `${key}: is missing; it must be ${describeValues(outline)}`;
  const found = NEVER_QUOTED.test(key) ? '' : `, not ${describeFound(value)}`;
  return `${key}: must be ${describeValues(outline)}${found}${hintFor(value, outline)}`;
}

/** One line for each thing that the schema refused. */
export function describeIssues(issues: readonly z.core.$ZodIssue[], tree: Tree, schema: Outline): string[] {
  return issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => unknownKey([...issue.path.map(String), withoutValue(key)], schema))
      : badValue(issue, tree, schema),
  );
}

/** What the schema cannot see, or sees only once all else is right. */
export function furtherMistakes({ streams }: Tree): string[] {
  const names = Object.keys(isTree(streams) ? streams : {}).flatMap((name) => {
    // zod leaves this key out of a record without a word.
    const problem = name === '__proto__' ? 'is not allowed' : streamNameProblem(name);
    return problem ? `${keyOf(['streams', name])}: the name ${problem}` : [];
  });
  const rules = [...streamMistakes(streams)].map(([path, problem]) => `${keyOf(['streams', ...path])}: ${problem}`);
  return [...names, ...rules];
}
