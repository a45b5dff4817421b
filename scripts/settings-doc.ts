/** Rewrites the table of docs/settings.md from the schema: `npx tsx scripts/settings-doc.ts`. */
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import {
  ANY_NAME,
  childrenOf,
  describeValues,
  keysOf,
  type Outline,
  settingsOutline,
} from '../runtime/config/explain/outline.js';
import { loadSettings } from '../runtime/config/load/load.js';
import { valueAt } from '../runtime/config/load/tree.js';
import { withTable } from './docTable.js';

export const SETTINGS_DOC = fileURLToPath(new URL('../docs/settings.md', import.meta.url));

function defaultOf(value: unknown, { shown }: Outline): string {
  if (typeof shown === 'string') return shown;
  if (value === undefined) return '';
  return `\`${typeof value === 'string' ? value : JSON.stringify(value).replace(/([,:])/g, '$1 ')}\``;
}

export function withCurrentTable(page: string): string {
  const defaults = loadSettings();
  const keys = [...keysOf(settingsOutline())].filter(
    ({ path, outline }) => outline.description || (childrenOf(outline).size === 0 && path.at(-1) !== ANY_NAME),
  );
  const rows = keys.map(({ path, outline }) => [
    `\`${path.join('.')}\``,
    defaultOf(valueAt(defaults, path), outline),
    describeValues(outline),
    outline.description ?? '',
  ]);
  return withTable(page, ['Key', 'Default', 'Values', 'Meaning'], rows);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(SETTINGS_DOC, withCurrentTable(readFileSync(SETTINGS_DOC, 'utf8')));
}
