// Compiles the native kernels. Each addon is copied to prebuilds/<platform>-<arch>.node, which is what gets packed.
import { spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { filesUnder, step } from './step.mjs';

const NATIVE = 'runtime/backend/native';
const PREBUILDS = 'prebuilds';

function compile(folder, arch, env = {}) {
  // Node's own headers, where it ships them, spare node-gyp a download that an offline gateway cannot make.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node/node_api.h')) ? [`--nodedir=${prefix}`] : [];
  const gyp = ['node_modules/node-gyp/bin/node-gyp.js', 'rebuild', '-C', folder, `--arch=${arch}`, '--jobs=max'];
  const options = { encoding: 'utf8', env: { ...process.env, ...env } };
  const { status, stderr } = spawnSync(process.execPath, [...gyp, ...headers], options);
  if (status !== 0) console.error(causeIn(stderr));
  return status === 0;
}

/** What the compiler or make said, and node-gyp's own error without its trace. */
function causeIn(log) {
  return log.replace(/^gyp (?!ERR! stack Error).*\n/gm, '').trim();
}

function keep(folder, platform, arch) {
  mkdirSync(PREBUILDS, { recursive: true });
  copyFileSync(join(folder, 'build/Release/eegate.node'), join(PREBUILDS, `${platform}-${arch}.node`));
  return true;
}

export function buildHostAddon() {
  const built = step('Compiling the native kernels', filesUnder(NATIVE), `${NATIVE}/build/.stamp`, () => {
    // Those of other platforms are out of date as well.
    for (const stale of [PREBUILDS, `${NATIVE}/build`]) rmSync(stale, { recursive: true, force: true });
    return compile(NATIVE, process.arch);
  });
  return built && keep(NATIVE, process.platform, process.arch);
}

/** `triple` names the cross-compiler. It works in a copy, so that the host's own build stays as it is. */
export function buildLinuxAddon(arch, triple) {
  if (spawnSync(`${triple}-g++`, ['--version']).error) return false;
  const folder = `.cache/addon-${arch}`;
  const sources = filesUnder(NATIVE);
  const built = step(`Compiling the native kernels for ${arch}`, sources, `${folder}/.stamp`, () => {
    rmSync(folder, { recursive: true, force: true });
    for (const file of sources) cpSync(file, file.replace(NATIVE, folder));
    return compile(folder, arch, { CC: `${triple}-gcc`, CXX: `${triple}-g++`, AR: `${triple}-ar` });
  });
  return built && keep(folder, 'linux', arch);
}
