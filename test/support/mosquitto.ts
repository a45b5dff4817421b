import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, type TestContext } from 'vitest';
import { type LinkShape, startRelay } from '../../scripts/field/relay.js';
import { scratchFolder } from './cli.js';
import { needProgram } from './requirements.js';

/** A TCP server on a free loopback port, closed when the test ends. */
export async function listener(onSocket: (socket: Socket) => void = () => {}) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    onSocket(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise<void>((resolve) => server.close(() => resolve()));
  };
  onTestFinished(close);
  return { port, url: `mqtt://127.0.0.1:${port}`, sockets, close };
}

/** A Mosquitto of the test's own, not yet started. It forgets its retained messages when it is killed. */
export async function mosquitto(context: TestContext) {
  const program = needProgram(context, 'mosquitto');
  const folder = scratchFolder();
  const { port, url, close } = await listener();
  await close();
  let child: ChildProcess | undefined;

  function accessRule(login?: { username: string; password: string }) {
    if (!login) return 'allow_anonymous true';
    const file = join(folder, 'passwords');
    execFileSync(needProgram(context, 'mosquitto_passwd'), ['-b', '-c', file, login.username, login.password]);
    return `password_file ${file}`;
  }

  async function start(login?: { username: string; password: string }, more: string[] = []) {
    const config = join(folder, 'mosquitto.conf');
    const lines = [`listener ${port} 127.0.0.1`, `user ${userInfo().username}`, 'set_tcp_nodelay true'];
    writeFileSync(config, [...lines, accessRule(login), ...more, ''].join('\n'));
    const started = spawn(program, ['-c', config], { stdio: ['ignore', 'ignore', 'pipe'] });
    child = started;
    let log = '';
    await new Promise((resolve, reject) => {
      started.stderr.on('data', (text) => {
        log += text;
        if (log.includes(' running')) resolve(undefined);
      });
      started.on('exit', () => reject(new Error(`Mosquitto did not start: ${log}`)));
    });
  }

  async function kill() {
    if (child?.kill('SIGKILL')) await once(child, 'exit');
    child = undefined;
  }

  onTestFinished(kill);
  return { url, port, start, kill, freeze: () => child?.kill('SIGSTOP'), thaw: () => child?.kill('SIGCONT') };
}

/** A bad link to a port of this host, closed when the test ends. */
export async function relayTo(port: number, shape?: LinkShape) {
  const relay = await startRelay(port, shape);
  onTestFinished(relay.stop);
  return relay;
}

export async function runningMosquitto(context: TestContext) {
  const broker = await mosquitto(context);
  await broker.start();
  return broker;
}
