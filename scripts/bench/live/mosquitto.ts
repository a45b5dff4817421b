/** A Mosquitto of a script's own, on loopback. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Program, type Workplace } from './programs.js';

export async function freePort(): Promise<number> {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** Without a login, anyone may connect. */
export async function startMosquitto(
  { folder, own }: Workplace,
  port: number,
  login?: { username: string; password: string },
): Promise<Program> {
  const [config, passwords] = [join(folder, 'mosquitto.conf'), join(folder, 'passwords')];
  if (login) execFileSync('mosquitto_passwd', ['-b', '-c', passwords, login.username, login.password]);
  const access = login ? `password_file ${passwords}` : 'allow_anonymous true';
  writeFileSync(config, `listener ${port} 127.0.0.1\nuser ${userInfo().username}\nset_tcp_nodelay true\n${access}\n`);
  const broker = own(new Program('mosquitto', ['-c', config]));
  await broker.until(() => broker.log.includes(' running'));
  return broker;
}
