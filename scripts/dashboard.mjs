// Bundles the live page and the report, with the libraries that they use, into dist/.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const licences = [
  `uPlot\n${readFileSync('node_modules/uplot/LICENSE', 'utf8')}`,
  `fft.js\n${readFileSync('node_modules/fft.js/README.md', 'utf8').split('#### LICENSE')[1]}`,
];

await build({
  entryPoints: ['live.html', 'live.ts', 'report.ts', 'page.css'].map((name) => `runtime/dashboard/browser/${name}`),
  outdir: 'dist/runtime/dashboard/assets',
  bundle: true,
  minify: true,
  target: ['chrome110', 'firefox115', 'safari16.4'],
  loader: { '.html': 'copy' },
  banner: { js: `/*! This file includes:\n\n${licences.join('\n\n')}\n*/` },
  logLevel: 'warning',
});
