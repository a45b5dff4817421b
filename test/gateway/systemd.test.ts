import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, type TestContext, test } from 'vitest';
import { Systemd } from '../../runtime/gateway/host/systemd.js';
import { scratchFolder } from '../support/cli.js';
import { keptLog, launch, until } from '../support/live.js';
import { needProgram, needPython, PYTHON } from '../support/requirements.js';

/** Reading a datagram without its descriptor closes that, which is the answer that `systemd-notify` waits for. */
const MANAGER = `
import socket, sys
server = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
server.bind(sys.argv[1])
while True:
    text = server.recv(4096).decode()
    if "BARRIER" not in text: print(text, flush=True)`;

/** The service manager's end of the socket. */
async function manager(context: TestContext) {
  needProgram(context, 'systemd-notify');
  needPython(context);
  const path = join(scratchFolder(), 'notify');
  const child = spawn(PYTHON, ['-c', MANAGER, path]);
  onTestFinished(() => void child.kill());
  const heard: string[] = [];
  createInterface(child.stdout).on('line', (line) => heard.push(line));
  await until(() => existsSync(path));
  return { heard, environment: { PATH: process.env.PATH, NOTIFY_SOCKET: path, WATCHDOG_USEC: '300000' } };
}

test('a gateway that waits for its amplifier is ready, feeds the watchdog, and says when it stops', async (context) => {
  const { heard, environment } = await manager(context);
  const flags = ['--driver', 'cyton', '--port', join(scratchFolder(), 'none'), '--set', 'mqtt.embeddedPort=0'];
  const gateway = launch(['run', ...flags], { env: environment });
  await until(() => heard.length > 2);
  expect(await gateway.stop()).toBe(0);
  await until(() => heard.includes('STOPPING=1'));
  expect([...new Set(heard)]).toEqual(['READY=1', 'WATCHDOG=1', 'STOPPING=1']);
});

test('a stream that claims to be streaming feeds the watchdog only with new blocks', async (context) => {
  const { heard, environment } = await manager(context);
  const [stream, log] = [{ isStreaming: true, processing: { blocks: 0 } }, keptLog()];
  const systemd = new Systemd(new Map([['main', stream]]), log, environment);
  systemd.ready();
  await until(() => log.lines.length > 0);
  expect(log.lines).toEqual([expect.stringContaining('no signal comes out of main')]);
  stream.processing.blocks++;
  await until(() => heard.includes('WATCHDOG=1'));
  await systemd.stopping();
  await until(() => heard.includes('STOPPING=1'));
  expect(heard).toEqual(['READY=1', 'WATCHDOG=1', 'STOPPING=1']);
});

test('a missing systemd-notify is named in the log', async () => {
  const log = keptLog();
  await new Systemd(new Map(), log, { PATH: scratchFolder(), NOTIFY_SOCKET: join(scratchFolder(), 'none') }).stopping();
  expect(log.lines).toEqual([expect.stringContaining('systemd-notify ENOENT')]);
});
