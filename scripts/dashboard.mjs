// Bundles the live page and the report, with the libraries that they use, into dist/.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const outdir = 'dist/runtime/dashboard/assets';

/** The licences of the packages among a bundle's inputs, as a comment. */
function notices(inputs) {
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []));
  const texts = [...folders].map((folder) => {
    const licence = existsSync(`${folder}/LICENSE`)
      ? readFileSync(`${folder}/LICENSE`, 'utf8')
      : readFileSync(`${folder}/README.md`, 'utf8').split(/^#+ LICENSE$/m)[1];
    return `/*! ${folder.split('/').at(-1)}\n\n${licence.trim()}\n*/\n`;
  });
  return texts.join('');
}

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
