// Bundles the command and the refit thread, with the libraries that a gateway loads, and points their files in dist/ at
// the bundles. Node keeps the text and the records of each module that it has loaded, and there would be some 600.
import { readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { build } from 'esbuild';
import { notices } from './licences.mjs';

const OUTDIR = 'dist/bundle';
const ENTRIES = { main: 'dist/runtime/cli/main.js', refitWorker: 'dist/runtime/pipeline/refit/refitWorker.js' };
/** These find their own addons or data, or are not for gateways. */
const EXTERNAL = ['@serialport/*', '@homebridge/*', 'h5wasm', 'ml-matrix', 'sax', 'osc-min'];
/** For the libraries in CommonJS, which ask for Node's own modules by this name. */
const REQUIRE =
  "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);";

/** A module finds other files from its own place in dist/, so it keeps that address. */
const keepAddresses = {
  name: 'keep-addresses',
  setup({ onLoad }) {
    onLoad({ filter: /[\\/]dist[\\/](runtime|drivers)[\\/].*\.js$/ }, ({ path }) => {
      const inDist = /.*\/dist\/((runtime|drivers)\/.*)/.exec(path.replaceAll('\\', '/'))[1];
      const address = `new URL('../${inDist}', import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', address) };
    });
  },
};

const { metafile } = await build({
  entryPoints: ENTRIES,
  outdir: OUTDIR,
  bundle: true,
  splitting: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  external: EXTERNAL,
  banner: { js: REQUIRE },
  // Names are kept, so that a stack trace can still be read.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'none',
  metafile: true,
  plugins: [keepAddresses],
  logLevel: 'warning',
});
writeFileSync(`${OUTDIR}/LICENSES.txt`, notices(Object.keys(metafile.inputs)));

for (const [name, path] of Object.entries(ENTRIES)) {
  const [shebang = ''] = /^#!.*\n/.exec(readFileSync(path, 'utf8')) ?? [];
  writeFileSync(path, `${shebang}import '${posix.relative(posix.dirname(path), OUTDIR)}/${name}.js';\n`);
}
