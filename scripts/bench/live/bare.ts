/** The yardstick of the live figures: bareProgram.mjs, on a pseudo-terminal of its own that gets the gateway's frames. */
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Device } from './device.js';
import { Program, type Workplace } from './programs.js';

const SCRIPT = fileURLToPath(new URL('./bareProgram.mjs', import.meta.url));

/** Resolves once it has connected. From then on it is sent each frame that `device` sends. */
export async function startBareProgram({ folder, own }: Workplace, device: Device): Promise<Program> {
  const port = join(folder, 'bare-port');
  const socat = own(new Program('socat', [`pty,raw,echo=0,link=${port}`, 'stdio']));
  await socat.until(() => existsSync(port));
  let isConnected = false;
  const sink = createServer((socket) => {
    isConnected = true;
    socket.on('error', () => {}).resume();
  });
  await once(sink.listen(0, '127.0.0.1'), 'listening');
  own({ stop: () => once(sink.close(), 'close') });
  const bare = own(new Program(process.execPath, [SCRIPT, port, String((sink.address() as AddressInfo).port)]));
  await bare.until(() => isConnected);
  device.copyTo(socat.child.stdin);
  return bare;
}
