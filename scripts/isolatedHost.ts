/** A host of one's own, for LSL: liblsl sends multicast, and its outlets listen on every interface. */
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

/** Where .ci/run puts it, unless the variable names another. */
export const LIBLSL =
  process.env.EEGATE_LIBLSL ?? fileURLToPath(new URL('../.cache/liblsl/lib/liblsl.so', import.meta.url));
export const UNSHARE = ['unshare', '--user', '--map-root-user', '--net'];
const PATH = `${process.env.PATH}:/usr/sbin`;

/** liblsl's settings for a host with no network. */
export const LOOPBACK_ONLY = `[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
`;

/** A network namespace with nothing but loopback. It lasts until `close`, or until this process ends. */
export class IsolatedHost {
  private constructor(private readonly holder: ChildProcess) {}

  /** One that is made `beside` another can be wired to it. */
  static async create(beside?: IsolatedHost): Promise<IsolatedHost> {
    const [program, ...args] = beside ? [...beside.prefix, 'unshare', '--net'] : UNSHARE;
    const script = 'ip link set lo up && echo up && exec cat';
    const holder = spawn(program, [...args, 'sh', '-c', script], { env: { PATH }, stdio: ['pipe', 'pipe', 'inherit'] });
    const [line] = await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
    if (String(line) !== 'up\n') throw new Error('no network namespace could be made');
    return new IsolatedHost(holder);
  }

  /** Put before a command, this runs it on the host. */
  get prefix(): [string, ...string[]] {
    return ['nsenter', `--target=${this.holder.pid}`, '--user', '--net', '--preserve-credentials'];
  }

  run(...command: string[]): string {
    const [program, ...args] = this.prefix;
    return execFileSync(program, [...args, ...command], { encoding: 'utf8', env: { PATH } });
  }

  /** Joins the two by a cable, `eth0` at each end, as on a lab's switch. */
  wire(other: IsolatedHost): void {
    this.run(...`ip link add eth0 type veth peer name eth0 netns ${other.holder.pid}`.split(' '));
    for (const [i, host] of [this, other].entries()) {
      host.run('sh', '-c', `ip addr add 192.0.2.${i + 1}/24 brd + dev eth0 && ip link set eth0 up`);
      host.run(...'ip route add default dev eth0'.split(' '));
    }
  }

  close(): void {
    this.holder.kill();
  }
}
