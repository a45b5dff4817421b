import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

// The manifest is two folders up from the source, and three from the build.
const manifest = ['../../package.json', '../../../package.json']
  .map((path) => new URL(path, import.meta.url))
  .find(existsSync);

const { version = 'unknown', engines = {} } = manifest ? JSON.parse(readFileSync(manifest, 'utf8')) : {};

export const VERSION: string = version;
/** aedes has an import attribute, which older ones cannot parse. */
export const LEAST_NODE: string = engines.node?.replace('>=', '') ?? '0';

/** The path of a file that ships in the package, such as `configs/cyton.yaml`. */
export const packageFile = (name: string): string => fileURLToPath(new URL(name, manifest ?? import.meta.url));
