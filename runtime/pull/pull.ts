import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeFolder } from '../files/recording/folder.js';
import { isRecordingName } from '../files/recording/names.js';
import { BYTES_IN_MB } from '../files/recording/space.js';
import { causeOf, counted, printable, quoted } from '../files/wording.js';
import type { ListedFile } from '../mqtt/contract/files.js';
import type { BrokerAddress } from '../mqtt/external/address.js';
import type { Logger } from '../util/logger.js';
import { copyHome } from './copy.js';
import { Fleet, type GatewayStatus } from './fleet.js';
import { Remote, Silence } from './remote.js';

/** A cluster, or a gateway that has just started, may send a status a little late. */
const STATUS_WAIT_MS = 500;
/** With `follow`: between one look at a list and the next, and before a file that failed is tried again. */
const POLL_MS = 5000;
const RETRY_FAILED_MS = 600_000;
const ACCESS_ADVICE = "Check that it has recording.share, and that the broker's access list allows eegate-files/";

export interface PullOptions {
  directory: string;
  address: BrokerAddress;
  /** Every gateway that shares, unless set. */
  gateway?: string;
  follow?: boolean;
  /** Only lists. */
  dryRun?: boolean;
  log: Logger;
  signal: AbortSignal;
  /** Hears of each file that has come, or with `dryRun` that the gateway has. */
  found(path: string, file: ListedFile): void;
}

/** Copies the closed recordings of a broker's gateways into a folder. */
export class Pull {
  private readonly statuses = new Map<string, GatewayStatus>();
  private readonly remotes = new Map<string, Remote>();
  private readonly followers = new Map<string, Promise<void>>();
  /** The last of each subject, so that a trouble that lasts is told once. */
  private readonly complaints = new Map<string, string>();
  private fleet?: Fleet;

  constructor(private readonly options: PullOptions) {}

  /** Resolves to whether everything that the gateways have is in the folder. With `follow`, it runs until the signal. */
  async run(): Promise<boolean> {
    const { directory, follow, dryRun, signal } = this.options;
    setMaxListeners(0, signal);
    if (!dryRun) {
      await makeFolder(directory).catch((error) => {
        throw new Error(`cannot write to ${printable(directory)}: ${causeOf(error)}`);
      });
    }
    try {
      await this.connect();
      if (!follow) return await this.pullOnce();
      for (; ; await sleep(STATUS_WAIT_MS, undefined, { signal })) this.followNewGateways();
    } catch (error) {
      if (signal.aborted) return follow === true;
      throw error;
    } finally {
      await Promise.allSettled([...this.followers.values(), this.fleet?.close()]);
    }
  }

  private connect(): Promise<void> {
    const { address, gateway, follow, signal } = this.options;
    let isPatient = follow;
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', reject);
      const connection = (problem?: string) => {
        if (!problem) {
          isPatient = true;
          this.complaints.delete('');
          resolve();
        } else if (isPatient) this.complain('', `no broker at ${address.url}: ${problem}. It is tried every second.`);
        else reject(new Error(`no broker at ${address.url}: ${problem}`));
      };
      this.fleet = new Fleet(address, gateway, {
        connection,
        status: (from, status) => this.statuses.set(from, status),
        reply: (from, payload) => this.remotes.get(from)?.receive(payload),
      });
    });
  }

  /** A gateway that was named is asked even with no status, which the access list may hide. */
  private get gateways(): string[] {
    return this.options.gateway === undefined ? [...this.statuses.keys()] : [this.options.gateway];
  }

  private obstacleOf(gateway: string): string | undefined {
    const status = this.statuses.get(gateway);
    if (status?.state === 'offline') return 'it is offline';
    return status && !status.sharing
      ? 'it does not share; it needs recording.directory and recording.share'
      : undefined;
  }

  private async pullOnce(): Promise<boolean> {
    const { address, log, signal } = this.options;
    await sleep(STATUS_WAIT_MS, undefined, { signal });
    const { gateways } = this;
    if (gateways.length === 0) throw new Error(`no gateway is known at ${address.url}`);
    const sharers = gateways.filter((gateway) => this.statuses.get(gateway)?.sharing || !this.statuses.has(gateway));
    const outcomes = gateways.map(async (gateway) => {
      const obstacle = this.obstacleOf(gateway);
      if (obstacle === undefined) return (await this.pass(gateway))?.isComplete === true;
      const isFailure = sharers.length === 0 || sharers.includes(gateway);
      log[isFailure ? 'error' : 'warn'](`${gateway}: ${obstacle}`);
      return !isFailure;
    });
    return (await Promise.all(outcomes)).every(Boolean);
  }

  private followNewGateways(): void {
    for (const gateway of this.gateways) {
      if (!this.followers.has(gateway))
        this.followers.set(
          gateway,
          this.follow(gateway).catch(() => {}),
        );
    }
  }

  private async follow(gateway: string): Promise<never> {
    let last = { version: '', untilMs: 0 };
    for (; ; await sleep(POLL_MS, undefined, { signal: this.options.signal })) {
      const obstacle = this.obstacleOf(gateway);
      if (obstacle) this.complain(gateway, `${gateway}: ${obstacle}`);
      const pass = obstacle
        ? undefined
        : await this.pass(gateway, performance.now() < last.untilMs ? last.version : undefined);
      if (pass) last = { ...pass, untilMs: pass.isComplete ? Infinity : performance.now() + RETRY_FAILED_MS };
    }
  }

  /** Undefined if the list is as it was, or the gateway fell silent. */
  private async pass(gateway: string, unless?: string): Promise<{ version: string; isComplete: boolean } | undefined> {
    const { log, signal, dryRun, found } = this.options;
    try {
      const list = await this.remoteOf(gateway).list(signal, unless);
      this.complaints.delete(gateway);
      if (!list) return undefined;
      const tally = { copied: 0, present: 0, failed: 0 };
      for (const file of list.files) {
        if (dryRun) found(printable(file.name), file);
        else tally[await this.fetch(gateway, file)]++;
      }
      const failed = tally.failed > 0 ? `, ${tally.failed} failed` : '';
      const outcome = dryRun ? '' : `: ${tally.copied} copied, ${tally.present} here already${failed}`;
      log.info(`${gateway} has ${counted(list.files.length, 'closed recording')}${outcome}`);
      return { version: list.version, isComplete: tally.failed === 0 };
    } catch (error) {
      signal.throwIfAborted();
      const advice = error instanceof Silence && !error.hasAnswered ? `. ${ACCESS_ADVICE}` : '';
      this.complain(gateway, `${gateway}: ${causeOf(error)}${advice}`);
      return undefined;
    }
  }

  private async fetch(gateway: string, file: ListedFile): Promise<'copied' | 'present' | 'failed'> {
    const { directory, log, signal, found } = this.options;
    const megabytes = (bytes: number) => (bytes / BYTES_IN_MB).toFixed(1);
    const starting = (offset: number) =>
      log.info(
        `copying ${file.name} (${megabytes(file.bytes)} MB${offset ? `, from ${megabytes(offset)} MB on` : ''})`,
      );
    try {
      if (!isRecordingName(file.name, gateway)) throw new Error('that is not the name of one of its recordings');
      if (!(await copyHome({ remote: this.remoteOf(gateway), directory, file, signal, starting }))) return 'present';
      found(join(directory, file.name), file);
      return 'copied';
    } catch (error) {
      if (signal.aborted || error instanceof Silence) throw error;
      log.error(`${gateway}: ${quoted(file.name)} is not copied: ${causeOf(error)}`);
      return 'failed';
    }
  }

  private remoteOf(gateway: string): Remote {
    const remote = this.remotes.get(gateway) ?? new Remote((payload) => this.fleet?.ask(gateway, payload));
    this.remotes.set(gateway, remote);
    return remote;
  }

  private complain(subject: string, message: string): void {
    const isFatal = subject !== '' && !this.options.follow;
    if (this.complaints.get(subject) !== message) this.options.log[isFatal ? 'error' : 'warn'](message);
    this.complaints.set(subject, message);
  }
}
