import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, type TestContext } from 'vitest';
import { IsolatedHost, LIBLSL, LOOPBACK_ONLY, UNSHARE } from '../../scripts/isolatedHost.js';
import { CLI, scratchFolder } from '../support/cli.js';
import { launch, record, until } from '../support/live.js';
import { need, needProgram, PYTHON, ROOT } from '../support/requirements.js';

/** A host with no network, on which programs can be started. With `defaults`, liblsl has no settings file. */
export async function labHost(context: TestContext, { beside = undefined, defaults = false } = {}) {
  need(context, existsSync(LIBLSL), 'liblsl (see docs/lab.md)');
  for (const program of ['ip', 'socat', 'nsenter', PYTHON.split('/').at(-1)]) needProgram(context, program);
  need(context, spawnSync(UNSHARE[0], [...UNSHARE.slice(1), 'true']).status === 0, 'network namespaces');
  const net = await IsolatedHost.create(beside);
  onTestFinished(() => net.close());
  const folder = scratchFolder();
  if (!defaults) writeFileSync(join(folder, 'lsl_api.cfg'), LOOPBACK_ONLY);
  const env = { PATH: process.env.PATH, HOME: folder, PYLSL_LIB: LIBLSL, PYTHONPATH: join(ROOT, 'test', 'lab') };
  const start = (...command: string[]) => launch(command, { cwd: folder, env }, net.prefix);
  const eegate = (...args: string[]) => start(process.execPath, CLI, ...args, '--set', `lsl.library=${LIBLSL}`);

  /** Runs a snippet after peer.py. `said` gives a field that it has printed, and `tell` ends its `hear()`. */
  function python(code: string, data: unknown = null, before: string[] = []) {
    const path = join(scratchFolder(), 'data.json');
    writeFileSync(path, JSON.stringify(data));
    const script = `from peer import *\ndata = json.load(open(sys.argv[1]))\n${code}`;
    const [program, ...args] = [...net.prefix, ...before, PYTHON, '-c', script, path];
    const child = spawn(program, args, { cwd: folder, env });
    const closed = once(child, 'close');
    onTestFinished(() => void child.kill('SIGKILL'));
    const output = { stdout: '', stderr: '', hasEnded: false };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    closed.then(() => (output.hasEnded = true));
    const said = async (key: string) => {
      const find = () =>
        output.stdout
          .split('\n')
          .slice(0, -1)
          .find((line) => line.startsWith(`{"${key}"`));
      await until(() => find() || output.hasEnded, 100_000);
      if (!find()) throw new Error(`the peer did not say ${key}: ${output.stderr.slice(-2000)}`);
      return JSON.parse(find())[key];
    };
    return { child, closed, said, tell: () => child.stdin.write('\n') };
  }

  /** Subscribes to the gateway `g`, through a Unix socket, which knows no namespaces. */
  async function subscribe(gateway: ReturnType<typeof launch>) {
    const path = join(scratchFolder(), 'mqtt');
    const relay = start(
      'socat',
      '-d',
      '-d',
      `UNIX-LISTEN:${path}`,
      `TCP:${new URL(await gateway.embeddedUrl()).host},nodelay`,
    );
    await until(() => relay.output.stderr.includes('listening on'));
    return record(`mqtt+unix://${path}`, 'g');
  }

  async function gateway(settings: Record<string, unknown>) {
    const sets = Object.entries({ 'gateway.id': 'g', ...settings }).map(
      ([key, value]) => `${key}=${JSON.stringify(value)}`,
    );
    const process = eegate('run', ...sets.flatMap((set) => ['--set', set]));
    const seen = await subscribe(process);
    const events = (type: string) => seen.json('main/events').filter((event) => event.type === type);
    const device = () => seen.json('main/meta').at(-1)?.device;
    return { ...process, seen, events, device };
  }

  return { net, folder, start, eegate, python, subscribe, gateway };
}

/** The rows of a topic's frames, by sample index. */
export function rowsOf(frames) {
  const rows = new Map<number, number[]>();
  for (const { sample, samples, channels, values } of frames) {
    for (let t = 0; t < samples; t++) rows.set(sample + t, [...values.slice(t * channels, (t + 1) * channels)]);
  }
  return rows;
}
