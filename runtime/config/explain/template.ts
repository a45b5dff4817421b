/** A settings file with every key of the schema, each under its description. */
import { stringify } from 'yaml';
import { isTree, type Tree, valueAt } from '../load/tree.js';
import { settingsSchema } from '../schema/schema.js';
import { idleKeys } from '../schema/streams.js';
import { ANY_NAME, childrenOf, describeValues, type Outline, settingsOutline } from './outline.js';

const WIDTH = 100;
const INDENT = '  ';

/** One key, with what the user chose for it and its default. */
interface Entry {
  key: string;
  outline: Outline;
  chosen: unknown;
  usual: unknown;
}

function comment(text: string, indent: string): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - indent.length - 3}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  return lines.map((line) => `${indent}# ${line}`);
}

function written(value: unknown): string {
  const oneLine = { collectionStyle: 'flow', flowCollectionPadding: false, blockQuote: false, lineWidth: 0 } as const;
  return value === undefined ? '' : ` ${stringify(value, oneLine).trim()}`;
}

function valueLines({ key, outline, chosen, usual }: Entry, indent: string): string[] {
  const { description = '', shown, type } = outline;
  const isPlain = type === 'boolean' || type === 'object' || (type === 'string' && !outline.enum);
  const help = [description, isPlain ? '' : `Takes ${describeValues(outline)}.`, shown ? `Default: ${shown}.` : ''];
  const fallback = shown ? undefined : (usual ?? outline.default);
  const line = chosen === undefined ? `#${key}:${written(fallback)}` : `${key}:${written(chosen)}`;
  return [...comment(help.filter(Boolean).join(' '), indent), indent + line, ''];
}

function entriesOf({ outline, chosen, usual }: Omit<Entry, 'key'>): Entry[] {
  const children = childrenOf(outline);
  const named = children.get(ANY_NAME);
  const keys = named && isTree(chosen) ? Object.keys(chosen) : [...children.keys()];
  // A stream is shown only the keys that its driver takes.
  const driver = valueAt(chosen, ['driver']);
  const idle = driver ? idleKeys(Object.fromEntries(keys.map((key) => [key, true])), driver) : [];
  return keys
    .filter((key) => !idle.includes(key))
    .map((key) => ({
      key,
      outline: children.get(key) ?? named ?? {},
      chosen: valueAt(chosen, [key]),
      usual: valueAt(usual, [key]),
    }));
}

function entryLines(entry: Entry, indent: string): string[] {
  const { key, outline, chosen, usual } = entry;
  if (!outline.properties && !isTree(chosen)) return valueLines(entry, indent);
  // An empty section means its defaults, unless being there at all switches something on.
  const mark = chosen === undefined && usual === undefined ? '#' : '';
  const inner = entriesOf(entry).flatMap((child) => entryLines(child, indent + INDENT));
  return [...comment(outline.description ?? '', indent), `${indent}${mark}${key}:`, ...inner];
}

/** The keys in `chosen` are set. The others are commented out, at their defaults. */
export function settingsTemplate(chosen: Tree): string {
  const entries = entriesOf({ outline: settingsOutline(), chosen, usual: settingsSchema.parse({}) });
  return entries.flatMap((entry) => entryLines(entry, '')).join('\n');
}
