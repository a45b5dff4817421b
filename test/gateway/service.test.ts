/** What a gateway meets as a service: addresses that come late, signals, crashes and an old Node. */
import dns from 'node:dns';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readAll } from '../files/support.js';
import { CLI, scratchFolder } from '../support/cli.js';
import { ask, runningGateway } from '../support/gateway.js';
import { launch, record, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';
import { needPython, ROOT } from '../support/requirements.js';

const recordingsIn = (folder: string, kind = 'raw') =>
  (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) =>
    name.endsWith(`_${kind}.bdf`) ? join(folder, name) : [],
  );

/** `eegate run` on a settings file, which `write` replaces. */
function service(settings: object, environment = {}) {
  const path = join(scratchFolder(), 'eegate.json');
  const base = { gateway: { id: 'g' }, streams: { main: { driver: 'synthetic', speed: 4 } }, ...settings };
  const write = (changes = {}) => writeFileSync(path, JSON.stringify({ ...base, ...changes }));
  write();
  return { path, write, start: () => launch(['run', '--config', path], { env: { ...process.env, ...environment } }) };
}

test('scenario 30: with an address that the host lacks, it records, warns once, and listens when it can', async () => {
  const { lookup } = dns;
  let isThere = false;
  let tries = 0;
  const late = (_: string, ...rest: unknown[]) => {
    tries++;
    if (isThere) return (lookup as (...all: unknown[]) => void)('127.0.0.1', ...rest);
    setImmediate(
      rest.at(-1) as (error: Error) => void,
      Object.assign(new Error('not available'), { code: 'EADDRNOTAVAIL' }),
    );
  };
  const spy = vi.spyOn(dns, 'lookup').mockImplementation(late as never);
  onTestFinished(() => spy.mockRestore());
  const directory = scratchFolder();
  const hosts = { 'dashboard.host': 'localhost', 'dashboard.port': 0, 'mqtt.embeddedHost': 'localhost' };
  const { gateway, log } = await runningGateway({ ...hosts, 'recording.directory': directory });
  await until(() => recordingsIn(directory, 'clean').length > 0 && tries > 6);
  expect(log.lines.filter((line) => line.includes('tried every second'))).toEqual([
    expect.stringContaining('dashboard.host'),
    expect.stringContaining('mqtt.embeddedHost'),
  ]);
  isThere = true;
  const [, url] = await until(() => /embedded broker at (\S+)/.exec(log.lines.join('\n')));
  const seen = await record(url, 'g');
  await until(() => seen.on('main/clean').length > 0 && seen.on('main/meta').length > 0);
  expect((await fetch(await until(() => gateway.dashboardUrl))).status).toBe(200);
});

test('scenario 31: SIGHUP takes what it safely can, names the rest, refuses a mistake, and drops no sample', async (context) => {
  const [first, second] = [await runningMosquitto(context), await runningMosquitto(context)];
  const [before, after] = [scratchFolder(), scratchFolder()];
  const [seenFirst, seen] = [await record(first.url, 'g'), await record(second.url, 'g')];
  const { write, start } = service({ mqtt: { url: first.url }, recording: { directory: before } });
  const { child, output, stop } = start();
  const hangUp = (changes: object, said: string) => {
    write(changes);
    child.kill('SIGHUP');
    return until(() => output.stderr.split('\n').find((line) => line.includes(said)));
  };
  await until(() => recordingsIn(before, 'clean').length > 0 && seenFirst.on('main/clean').length > 0);
  expect(await hangUp({ publish: { raw: 7 } }, 'stay as they were')).toContain('publish.raw');
  const changes = { mqtt: { url: second.url }, recording: { directory: after, share: true }, publish: { raw: true } };
  const rest = await hangUp({ ...changes, dashboard: { port: 0 }, filters: { highPassHz: 2 } }, 'only with a restart');
  expect(rest).toMatch(/: filters.highPassHz$/);
  expect(output.stderr).toContain('live page at');
  await until(() => seen.on('main/raw').length > 0 && recordingsIn(after, 'clean').length > 0);
  expect([seenFirst.json('status').at(-1).state, seen.json('status').at(-1).sharing]).toEqual(['offline', true]);
  expect(await stop()).toBe(0);
  const sent = seen.json('health').at(-1).streams.main.source.samples;
  for (const kind of ['raw', 'clean']) {
    const paths = [before, after].flatMap((folder) => recordingsIn(folder, kind));
    const [one, other] = await Promise.all(paths.map((path) => readAll(path)));
    expect(readFileSync(paths[1], 'latin1')).toContain(`,sample=${one.columns[0].length} `);
    expect([one.gaps, other.gaps]).toEqual([[], []]);
    expect(one.columns[0].length + other.columns[0].length).toBeGreaterThanOrEqual(sent);
  }
});

test('a reload starts and ends recording and sharing', async () => {
  const directory = scratchFolder();
  const { gateway, reload } = await runningGateway({ 'streams.main.speed': 4 });
  await reload({ 'recording.directory': directory, 'recording.share': true });
  await until(() => recordingsIn(directory).length > 0);
  expect(gateway.health()).toMatchObject({ sharing: { answered: 0 }, disk: { hoursLeft: expect.any(Number) } });
  await reload({ 'recording.directory': directory, 'recording.autoStart': false });
  expect(gateway.health()).toMatchObject({ sharing: null, streams: { main: { recording: { active: false } } } });
  await reload({});
  expect(gateway.health()).toMatchObject({ disk: null, streams: { main: { recording: null } } });
});

const IN_A_TERMINAL = `
import os, pty, signal
pid, terminal = pty.fork()
if pid == 0: os.execv(data[0], data)
def wait_for(text, seen=b""):
    while text not in seen: seen += os.read(terminal, 4096)
wait_for(b"streaming")
os.kill(pid, signal.SIGHUP)
wait_for(b"read again")
os.close(terminal)
result = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])`;

test('scenario 31: in a terminal SIGHUP reloads too, and a terminal that closes is a clean stop', async (context) => {
  const directory = scratchFolder();
  const { path } = service({ mqtt: { embeddedPort: 0 }, recording: { directory } });
  expect(needPython(context, 'numpy')(IN_A_TERMINAL, [process.execPath, CLI, 'run', '--config', path])).toBe(0);
  const { markers } = await readAll(recordingsIn(directory)[0]);
  expect(markers.at(-1)?.text).toContain('the gateway was stopped');
});

test('scenario 31: the unit reloads by SIGHUP, and restarts after any exit but for wrong settings', () => {
  const unit = readFileSync(join(ROOT, 'configs', 'eegate.service'), 'utf8').split('\n');
  expect(unit).toEqual(
    expect.arrayContaining(['Restart=always', 'RestartPreventExitStatus=2', 'ExecReload=kill -HUP $MAINPID']),
  );
});

test.for([
  [true, 'stop', undefined],
  [false, 'start', 'of systemd'],
] as const)(
  'scenario 32: with autoStart %s, a request to %s outlasts a crash',
  async ([autoStart, action, own], context) => {
    const broker = await runningMosquitto(context);
    const [seen, directory, state] = [await record(broker.url, 'g'), scratchFolder(), scratchFolder()];
    const { start } = service(
      { mqtt: { url: broker.url }, recording: { directory, autoStart } },
      { STATE_DIRECTORY: own && state },
    );
    let gateway: ReturnType<typeof start> | undefined;
    async function isActiveAfterCrash() {
      await gateway?.stop('SIGKILL');
      const runs = seen.frames('main/clean').map(({ runId }) => runId);
      gateway = start();
      await until(() => seen.frames('main/clean').some(({ runId }) => !runs.includes(runId)));
      return (await ask(seen, 'health')).data.streams.main.recording.active;
    }
    expect(await isActiveAfterCrash()).toBe(autoStart);
    await ask(seen, 'record', { action });
    expect(await isActiveAfterCrash()).toBe(!autoStart);
    expect(readdirSync(own ? state : directory)).toContain('.g_main_record.json');
    await ask(seen, 'record', { action: autoStart ? 'start' : 'stop' });
    expect(await isActiveAfterCrash()).toBe(autoStart);
  },
);

test('scenario 32: a frozen model and an override outlast a crash', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const { start } = service({ mqtt: { url: broker.url }, ica: { modelPath: 'model.json' } });
  const gateway = start();
  await until(() => seen.json('main/model').at(-1));
  await ask(seen, 'freeze');
  const { id } = seen.json('main/model').at(-1).components[1];
  await ask(seen, 'component', { component: id, action: 'remove' });
  await gateway.stop('SIGKILL');
  const before = seen.json('main/model').at(-1);
  start();
  await until(() => seen.frames('main/clean').some(({ runId }) => runId !== before.runId));
  const after = seen.json('main/model').at(-1);
  expect(after.runId).not.toBe(before.runId);
  expect([after.frozen, after.components[1]]).toMatchObject([true, { id, override: 'remove', removed: true }]);
  expect(after.unmixing[1][0]).toBeCloseTo(before.unmixing[1][0], 2);
});

test.each([
  ['20.9.0', 1, 'eegate needs Node 20.10.0 or later, and this is Node 20.9.0'],
  ['20.10.0', 0, ''],
  ['100.0.0', 0, ''],
])('scenario 35: Node %s gives the status %i', async (version, status, message) => {
  const pretend = `data:text/javascript,Object.defineProperty(process.versions,'node',{value:'${version}'})`;
  const run = launch(['--version'], {}, [process.execPath, '--import', pretend, CLI]);
  expect([await run.status, run.output.stderr]).toEqual([status, message && `error: ${message}\n`]);
});

test('scenario 35: the libraries whose internals are used are pinned', () => {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const name of ['@serialport/bindings-cpp', 'aedes', 'mqtt', 'mqtt-packet'])
    expect(dependencies[name]).toMatch(/^\d/);
});
