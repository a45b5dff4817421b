/** The schema as plain data, for all that walks it: tidying, suggestions and the manual's table. */
import * as z from 'zod';
import { settingsSchema } from '../schema/schema.js';

export type Outline = z.core.JSONSchema.JSONSchema;

/** Stands for a key that the user chooses, such as a stream's name. */
export const ANY_NAME = '<name>';

export function settingsOutline(): Outline {
  return z.toJSONSchema(settingsSchema, { io: 'input', unrepresentable: 'any' });
}

export function childrenOf({ properties = {}, additionalProperties }: Outline): Map<string, Outline> {
  const entries = [...Object.entries(properties), [ANY_NAME, additionalProperties] as const];
  return new Map(entries.flatMap(([key, child]) => (typeof child === 'object' ? [[key, child]] : [])));
}

export function childOf(outline: Outline, key: PropertyKey): Outline | undefined {
  if (typeof outline.items === 'object' && !Array.isArray(outline.items)) return outline.items;
  const children = childrenOf(outline);
  return children.get(String(key)) ?? children.get(ANY_NAME);
}

/** Every key, each section ahead of what it holds. */
export function* keysOf(outline: Outline, above: string[] = []): Generator<{ path: string[]; outline: Outline }> {
  for (const [key, child] of childrenOf(outline)) {
    yield { path: [...above, key], outline: child };
    yield* keysOf(child, [...above, key]);
  }
}

export function choicesOf(outline: Outline): unknown[] {
  if (outline.anyOf) return outline.anyOf.flatMap(choicesOf);
  return outline.enum ?? (outline.const === undefined ? [] : [outline.const]);
}

function bounds(least?: number, most?: number): string {
  // zod bounds every integer by the safe range, which is no news to anyone.
  const [low, high] = [least, most].map((n) => (Math.abs(n ?? 0) === Number.MAX_SAFE_INTEGER ? undefined : n));
  if (low === undefined) return high === undefined ? '' : `at most ${high}`;
  if (low === high) return `${low}`;
  return high === undefined ? `at least ${low}` : `${low} to ${high}`;
}

function describeNumber(outline: Outline): string {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum } = outline;
  return [
    outline.type === 'integer' ? 'a whole number' : 'a number',
    exclusiveMinimum !== undefined && `above ${exclusiveMinimum}`,
    bounds(minimum, maximum),
    exclusiveMaximum !== undefined && `below ${exclusiveMaximum}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** What a key accepts, in words. */
export function describeValues(outline: Outline): string {
  if (outline.anyOf) return outline.anyOf.map(describeValues).join(' or ');
  const choices = choicesOf(outline);
  if (choices.length > 0) return choices.length === 1 ? `${choices[0]}` : `one of ${choices.join(', ')}`;
  switch (outline.type) {
    case 'integer':
    case 'number':
      return describeNumber(outline);
    case 'boolean':
      return 'true or false';
    case 'string':
      return outline.maxLength ? `text of ${bounds(outline.minLength, outline.maxLength)} characters` : 'text';
    case 'array': {
      const [size, item] = [bounds(outline.minItems, outline.maxItems), childOf(outline, 0)];
      return `a list${size && ` of ${size} items`}${item ? `, each ${describeValues(item)}` : ''}`;
    }
    case 'object':
      return 'a section of keys';
    default:
      return String(outline.type ?? 'any value');
  }
}
