import { childOf, choicesOf, type Outline } from '../explain/outline.js';
import { isTree } from './tree.js';

function tidiedText(text: string, outline: Outline): unknown {
  const word = text.trim().toLowerCase();
  if (outline.type === 'boolean' && /^(true|yes|on|false|no|off)$/.test(word)) return /^(true|yes|on)$/.test(word);
  if ((outline.type === 'number' || outline.type === 'integer') && /^-?\d+(\.\d+)?$/.test(word)) return Number(word);
  return choicesOf(outline).find((choice) => String(choice).toLowerCase() === word) ?? text;
}

/** Takes what people write for what it can only mean: an empty key, `yes` for true, `"250"`, `Cyton`. */
export function tidied(value: unknown, outline: Outline | undefined): unknown {
  if (!outline) return value;
  if (typeof value === 'string') return tidiedText(value, outline);
  if (value === null && outline.type === 'object') return {};
  // Where a key has a default, an empty value may be meant to switch it off.
  if (value === null && outline.default === undefined && !outline.anyOf) return undefined;
  if (!isTree(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, tidied(inner, childOf(outline, key))]));
}
