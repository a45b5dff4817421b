// Brings a checkout up to date: installs, then compiles the addon and the TypeScript. Each step is skipped when
// its inputs are unchanged. Plain JavaScript, since it must run before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const NATIVE = 'runtime/backend/native';

function filesUnder(path) {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => !/^build(-|$)/.test(name));
  return names.sort().flatMap((name) => filesUnder(join(path, name)));
}

/** Runs `work` unless `stamp` says that it has succeeded on the same inputs. */
function step(title, inputs, stamp, work) {
  const hash = createHash('sha256').update(process.arch);
  for (const file of inputs) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return true;
  console.error(`${title} ...`);
  if (!work()) return false;
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
  return true;
}

const run = (program, ...args) => spawnSync(program, args, { stdio: ['ignore', 2, 2] }).status === 0;

function install() {
  const complete = existsSync('node_modules') && spawnSync('npm', ['ls', '--include=dev']).status === 0;
  return complete || run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}

function compileAddon() {
  // Node's own headers, where it ships them, spare node-gyp a download that an offline gateway cannot make.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node/node_api.h')) ? [`--nodedir=${prefix}`] : [];
  const gyp = ['node_modules/node-gyp/bin/node-gyp.js', 'rebuild', '-C', NATIVE, '--jobs=max', ...headers];
  const result = spawnSync(process.execPath, gyp, { encoding: 'utf8' });
  if (result.status !== 0) console.error(result.stderr.replace(/^gyp info.*\n/gm, ''));
  return result.status === 0;
}

function compileTypeScript() {
  if (!run(process.execPath, 'node_modules/typescript/bin/tsc')) return false;
  chmodSync(JSON.parse(readFileSync('package.json', 'utf8')).bin.eegate, 0o755);
  return true;
}

const sources = [...filesUnder('drivers'), ...filesUnder('runtime')];
if (!step('Checking dependencies', ['package-lock.json'], 'node_modules/.eegate-stamp', install)) process.exit(1);
const addonSources = sources.filter((file) => /\.(cc|h|gyp)$/.test(file));
if (!step('Compiling the native kernels', addonSources, `${NATIVE}/build/.stamp`, compileAddon)) {
  console.error('The native kernels did not compile (they need g++, make and python3). eegate will use its slow path.');
}
const typeScript = ['tsconfig.json', 'package-lock.json', ...sources.filter((file) => file.endsWith('.ts'))];
if (!step('Compiling TypeScript', typeScript, 'dist/.stamp', compileTypeScript)) process.exit(1);
