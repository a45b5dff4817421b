import { existsSync, readFileSync } from 'node:fs';

// The manifest is two folders up from the source, and three from the build.
const manifest = ['../../package.json', '../../../package.json']
  .map((path) => new URL(path, import.meta.url))
  .find(existsSync);

export const VERSION: string = manifest ? JSON.parse(readFileSync(manifest, 'utf8')).version : 'unknown';
