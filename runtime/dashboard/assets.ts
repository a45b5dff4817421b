import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';

export type AssetName = 'live.html' | 'live.js' | 'report.js' | 'page.css';

/** Reads a file that scripts/dashboard.mjs has built: beside this one in the build, or from the source in dist/. */
export function readAsset(name: AssetName): Promise<string> {
  const built = new URL('./assets/', import.meta.url);
  const folder = existsSync(built) ? built : new URL('../../dist/runtime/dashboard/assets/', import.meta.url);
  return readFile(new URL(name, folder), 'utf8');
}
