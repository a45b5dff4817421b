import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Archive, ClosedFile } from '../../files/recording/archive.js';
import { causeOf } from '../../files/wording.js';
import {
  encodeReply,
  type FileRequest,
  fileRequest,
  MAX_READ_BYTES,
  type ReplyData,
  type ReplyHead,
} from '../../mqtt/contract/files.js';
import { topicLevelProblem } from '../../mqtt/contract/names.js';
import { readRequest } from '../../mqtt/contract/requests.js';
import type { SharingHealth } from '../../mqtt/contract/topics.js';
import type { BrokerLink } from '../../mqtt/link.js';
import type { Storage } from './storage.js';

/** Further requests are dropped, and their callers ask again. */
const MAX_WAITING = 128;
const MAX_HASHES = 16;
/** On a narrow link, live messages wait behind a page of the list. */
const PAGE_BYTES = 4096;
/** For a reply's topic and its line of JSON. */
const OVERHEAD_BYTES = 700;
/** Unused time is credited for no longer than this, so that replies never leave in a long burst. */
const BURST_MS = 10;

interface Hashing {
  sha256: string | null;
  error?: unknown;
}

/** Answers requests for recordings, one at a time and no faster than `recording.shareKbps`. */
export class Sharing {
  readonly counters: SharingHealth = { answered: 0, refused: 0, dropped: 0, bytesSent: 0 };
  private readonly hashes = new Map<string, Hashing>();
  private hashing: Promise<unknown> = Promise.resolve();
  private answering: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private nextAtMs = 0;
  private isClosed = false;

  constructor(
    private readonly storage: Pick<Storage, 'archive' | 'settings'>,
    private readonly link: Pick<BrokerLink, 'reply' | 'maxPacketBytes'>,
  ) {}

  handle(caller: string, payload: Buffer): void {
    if (this.waiting >= MAX_WAITING || topicLevelProblem(caller)) {
      this.counters.dropped++;
      return;
    }
    this.waiting++;
    this.answering = this.answering.then(async () => {
      const reply = this.isClosed ? undefined : await this.replyTo(payload);
      if (reply) await this.send(caller, reply);
      this.waiting--;
    });
  }

  /** Drops what waits. */
  close(): void {
    this.isClosed = true;
  }

  private async send(caller: string, reply: Buffer): Promise<void> {
    const waitMs = this.nextAtMs - performance.now();
    if (waitMs > 0) await sleep(waitMs, undefined, { ref: false });
    if (this.isClosed) return;
    const takesMs = (8 * reply.length) / this.storage.settings.shareKbps;
    this.nextAtMs = Math.max(this.nextAtMs, performance.now() - BURST_MS) + takesMs;
    this.counters.bytesSent += reply.length;
    this.link.reply(caller, reply);
  }

  private async replyTo(payload: Buffer): Promise<Buffer> {
    let id: ReplyHead['id'];
    try {
      const given = readRequest(payload);
      if (typeof given.id === 'number') id = given.id;
      const request = fileRequest.safeParse(given).data;
      if (!request)
        throw new Error('a request needs a whole-number id, and the action list, hash or read with its fields');
      const { data, bytes } = await this.carryOut(request);
      this.counters.answered++;
      return encodeReply({ id: request.id, status: 'ok', data }, bytes);
    } catch (error) {
      this.counters.refused++;
      return encodeReply({ id, status: 'error', error: causeOf(error) });
    }
  }

  private async carryOut(request: FileRequest): Promise<{ data: unknown; bytes?: Buffer }> {
    const { archive } = this.storage;
    if (request.action === 'list') return { data: this.page(await archive.list(), request) };
    if (request.action === 'hash') return { data: this.hashOf(archive, await archive.describe(request.name)) };
    return { data: null, bytes: await archive.read(request.name, request.offset, request.bytes) };
  }

  private page(all: ClosedFile[], { after = '', unless }: { after?: string; unless?: string }): ReplyData<'list'> {
    const version = createHash('sha256').update(JSON.stringify(all)).digest('hex').slice(0, 16);
    const mostBytes = Math.max(1, Math.min(MAX_READ_BYTES, (this.link.maxPacketBytes ?? Infinity) - OVERHEAD_BYTES));
    const rest = version === unless ? [] : all.filter(({ name }) => name > after);
    let room = Math.min(PAGE_BYTES, mostBytes);
    const files = rest.filter((file, i) => {
      if (room >= 0) room -= Buffer.byteLength(JSON.stringify(file)) + 1;
      return room >= 0 || i === 0;
    });
    return { version, files, more: files.length < rest.length, mostBytes };
  }

  /** Starts the work if need be. The caller asks again until it is done. */
  private hashOf(archive: Archive, file: ClosedFile): ReplyData<'hash'> {
    const key = JSON.stringify(file);
    const known = this.hashes.get(key);
    if (known?.error) {
      this.hashes.delete(key);
      throw known.error;
    }
    if (known) return { sha256: known.sha256 };
    const done = [...this.hashes].find(([, { sha256, error }]) => sha256 || error);
    if (done && this.hashes.size >= MAX_HASHES) this.hashes.delete(done[0]);
    if (this.hashes.size < MAX_HASHES) {
      const job: Hashing = { sha256: null };
      this.hashes.set(key, job);
      this.hashing = this.hashing.then(() => this.digest(archive, file, job));
    }
    return { sha256: null };
  }

  private async digest(archive: Archive, { name, bytes }: ClosedFile, job: Hashing): Promise<void> {
    const hash = createHash('sha256');
    try {
      for (let at = 0; at < bytes; at += MAX_READ_BYTES) {
        if (this.isClosed) return;
        hash.update(await archive.read(name, at, MAX_READ_BYTES));
      }
      job.sha256 = hash.digest('hex');
    } catch (error) {
      job.error = error;
    }
  }
}
