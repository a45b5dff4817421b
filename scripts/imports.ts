/** Checks that imports run one way, as docs/architecture.md lays out: `npx tsx scripts/imports.ts`. */
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const BASE = ['types', 'util', 'linalg'];
const MATHS = ['dsp', 'ica', 'artifacts', 'dipoles', 'features'];
const WAYS_IN_AND_OUT = ['mqtt', 'files', 'dashboard', 'lab'];
const BELOW_WIRING = ['drivers', 'backend', ...MATHS, 'pipeline', ...WAYS_IN_AND_OUT];

/** The other layers that each may import. Any may import `base`: runtime/types, util and linalg. */
const MAY_IMPORT: Record<string, string[]> = {
  base: [],
  drivers: [],
  backend: [],
  ...Object.fromEntries(MATHS.map((layer, i) => [layer, ['backend', ...MATHS.slice(0, i)]])),
  pipeline: ['backend', ...MATHS],
  mqtt: [],
  files: [],
  // LSL's markers and outlets share liblsl with its driver.
  lab: ['drivers'],
  // The page is a client of the topics, so it shares their decoder. It filters and draws spectra with dsp.
  dashboard: ['mqtt', 'dsp'],
  pull: ['mqtt', 'files'],
  config: BELOW_WIRING,
  wiring: [...BELOW_WIRING, 'config'],
  gateway: [...BELOW_WIRING, 'config', 'wiring'],
  offline: [...BELOW_WIRING, 'config', 'wiring'],
  diagnostics: [...BELOW_WIRING, 'config', 'gateway'],
  cli: [...BELOW_WIRING, 'config', 'wiring', 'gateway', 'offline', 'diagnostics', 'pull'],
  exports: [...BELOW_WIRING, 'config', 'offline'],
};

function layerOf(path: string): string {
  const [top, folder, file] = path.split('/');
  if (top !== 'runtime') return top;
  if (file !== undefined) return BASE.includes(folder) ? 'base' : folder;
  return posix.parse(folder).name === 'index' ? 'exports' : folder;
}

function problemWith(specifier: string, file: string): string | undefined {
  const layer = layerOf(file);
  if (isBuiltin(specifier) && MATHS.includes(layer)) return `${layer} is pure maths, with no I/O and no clock`;
  if (!specifier.startsWith('.')) return undefined;
  const target = layerOf(posix.join(posix.dirname(file), specifier));
  return [layer, 'base', ...MAY_IMPORT[layer]].includes(target) ? undefined : `${layer} may not import ${target}`;
}

/** Static, dynamic and type imports all count. `file` is relative to the checkout. */
export function importMistakes(file: string, source: string): string[] {
  if (!Object.hasOwn(MAY_IMPORT, layerOf(file))) return [`${file}: its folder has no place in scripts/imports.ts`];
  return ts.preProcessFile(source, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    const problem = problemWith(fileName, file);
    return problem ? `${file}:${source.slice(0, pos).split('\n').length}: ${problem} (${fileName})` : [];
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const files = ['drivers', 'runtime'].flatMap((top) =>
    readdirSync(top, { recursive: true, encoding: 'utf8' }).map((name) => posix.join(top, name)),
  );
  const sources = files.filter((file) => file.endsWith('.ts'));
  const mistakes = sources.flatMap((file) => importMistakes(file, readFileSync(file, 'utf8')));
  console.log(mistakes.join('\n') || `Imports run one way in ${sources.length} files.`);
  process.exitCode = mistakes.length > 0 ? 1 : 0;
}
