// Brings a checkout up to date: installs, then compiles the addon, the TypeScript, the live page and the bundles.
// With --prebuilds, it also cross-compiles the addons that a tarball carries.
// Plain JavaScript, since it must run before anything is installed.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildHostAddon, buildLinuxAddon } from './build/addon.mjs';
import { filesUnder, step } from './build/step.mjs';

const CROSS_COMPILERS = { x64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };

// Standard output is left to the command that follows, and to `npm pack`.
const run = (program, ...args) => spawnSync(program, args, { stdio: ['ignore', 2, 2] }).status === 0;
const node = (...args) => run(process.execPath, ...args);

/** Given a git address and --global, npm links its temporary clone into place, and then fails with no word of why. */
function refuseDoomedInstall() {
  const { _PACOTE_NO_PREPARE_: gitAddress, npm_config_global_prefix: prefix } = process.env;
  const installed = `${prefix}/lib/node_modules/eegate`;
  if (!gitAddress || !existsSync(installed) || realpathSync(installed) !== process.cwd()) return;
  console.error(
    'npm cannot install a git address globally in one step. Run "npm pack" on it, and install the tarball.',
  );
  process.exit(1);
}

function install() {
  // An npm that runs this script hands down its own flags, such as --global and --dry-run.
  const here = ['--include=dev', '--global=false', '--dry-run=false', `--prefix=${process.cwd()}`];
  const complete = existsSync('node_modules') && spawnSync('npm', ['ls', ...here]).status === 0;
  return complete || run('npm', 'ci', ...here, '--ignore-scripts', '--no-audit', '--no-fund');
}

function compileTypeScript() {
  // Or the output of a deleted source would be packed.
  rmSync('dist', { recursive: true, force: true });
  if (!node('node_modules/typescript/bin/tsc')) return false;
  chmodSync(JSON.parse(readFileSync('package.json', 'utf8')).bin.eegate, 0o755);
  return node('scripts/build/jsonSchema.mjs') && node('scripts/dashboard.mjs') && node('scripts/build/bundle.mjs');
}

function buildPrebuilds() {
  for (const [arch, triple] of Object.entries(CROSS_COMPILERS)) {
    if ((process.platform === 'linux' && arch === process.arch) || buildLinuxAddon(arch, triple)) continue;
    console.error(`This package will have no addon for Linux on ${arch}. That needs ${triple}-g++.`);
  }
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
refuseDoomedInstall();
if (!step('Checking dependencies', ['package-lock.json'], 'node_modules/.eegate-stamp', install)) process.exit(1);
if (!buildHostAddon()) {
  console.error('The native kernels did not compile (they need g++, make and python3). eegate will use its slow path.');
}
if (process.argv.includes('--prebuilds')) buildPrebuilds();
const sources = ['drivers', 'runtime', 'scripts/build'].flatMap(filesUnder).filter((file) => !/\.(cc|h)$/.test(file));
const inputs = ['tsconfig.json', 'package-lock.json', 'scripts/dashboard.mjs', ...sources];
if (!step('Compiling TypeScript', inputs, 'dist/.stamp', compileTypeScript)) process.exit(1);
