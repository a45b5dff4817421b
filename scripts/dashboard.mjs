// Bundles the live page and the report, with the libraries that they use, into dist/.
import { mkdirSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { notices } from './build/licences.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const outdir = 'dist/runtime/dashboard/assets';

const { outputFiles, metafile } = await build({
  entryPoints: ['live.html', 'live.ts', 'report.ts', 'page.css'].map((name) => `runtime/dashboard/browser/${name}`),
  outdir,
  bundle: true,
  minify: true,
  target: ['chrome111', 'firefox121', 'safari16.4'],
  loader: { '.html': 'copy' },
  metafile: true,
  write: false,
  logLevel: 'warning',
});

mkdirSync(outdir, { recursive: true });
for (const { path, text } of outputFiles) {
  writeFileSync(path, text + notices(Object.keys(metafile.outputs[relative('.', path)].inputs)));
}
