/**
 * Finds the programs that have a serial port open. BrainFlow, and so the OpenBCI GUI, takes no lock, and two readers
 * each get a part of the bytes. Only root is shown other users' programs. Windows opens a port for one program only.
 */
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { Port } from './link.js';
import { orNothing } from './portList.js';

export interface Holder {
  pid: number;
  program: string;
}

const LSOF_TIMEOUT_MS = 2000;

/** `rfcomm connect` and the program behind a pseudo-terminal, such as socat, hold the port in order to provide it. */
function provides(device: string, program: string, files: readonly string[]): boolean {
  return program === 'rfcomm' || (device.startsWith('/dev/pts/') && files.some((file) => file.endsWith('/ptmx')));
}

async function holdersByProc(device: string): Promise<Holder[]> {
  const holders: Holder[] = [];
  for (const pid of orNothing(() => readdirSync('/proc')) ?? []) {
    const descriptors = /^\d+$/.test(pid) && orNothing(() => readdirSync(`/proc/${pid}/fd`));
    if (!descriptors) continue;
    const files = descriptors.flatMap((fd) => orNothing(() => readlinkSync(`/proc/${pid}/fd/${fd}`)) ?? []);
    const program = files.includes(device) && orNothing(() => readFileSync(`/proc/${pid}/comm`, 'utf8').trim());
    if (program && !provides(device, program, files)) holders.push({ pid: Number(pid), program });
    // Other streams are running.
    await setImmediate();
  }
  return holders;
}

/** lsof prints a line for the process, `p123`, and one for its command, `cname`. */
function holdersByLsof(device: string): Promise<Holder[]> {
  return new Promise((resolve) => {
    execFile('lsof', ['-w', '-Fpc', '--', device], { timeout: LSOF_TIMEOUT_MS }, (_, output) => {
      resolve([...output.matchAll(/^p(\d+)\nc(.*)$/gm)].map(([, pid, program]) => ({ pid: Number(pid), program })));
    });
  });
}

async function holdersOf(path: string, platform = process.platform): Promise<Holder[]> {
  const device = platform === 'win32' ? undefined : orNothing(() => realpathSync(path));
  if (!device) return [];
  // On macOS a pseudo-terminal's provider cannot be told from its users.
  if (platform === 'darwin' && /^\/dev\/ttys\d+$/.test(device)) return [];
  const holders = await (platform === 'linux' ? holdersByProc(device) : holdersByLsof(device));
  return holders.filter(({ pid }) => pid !== process.pid);
}

/** The port, opened only if no other program has it: opening alone would change its line and drop its bytes. */
export function unlessHeld(port: Port): Port {
  return {
    ...port,
    async open(listener, signal) {
      const holders = (await holdersOf(port.name)).map(({ program, pid }) => `${program} (process ${pid})`);
      if (holders.length === 0) return port.open(listener, signal);
      throw new Error(`${port.name} is in use by ${holders.join(' and ')}: close that program, or end its session`);
    },
  };
}
