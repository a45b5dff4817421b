import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '../files/wording.js';
import {
  decodeReply,
  type FileRequest,
  type ListedFile,
  REPLIES,
  type ReplyData,
  type ReplyHead,
} from '../mqtt/contract/files.js';
import { CopyWindow } from './window.js';

/** Requests and replies have QoS 0, so a request is repeated after this, plus some round trips. */
const RETRY = { afterMs: 2000, firstAfterMs: 4000, roundTrips: 3, mostMs: 30_000 };
/** How long silence is borne: from a gateway that has never answered, and from one that has. */
const PATIENCE_MS = { first: 8000, later: 60_000 };
const HASH_POLL_MS = 100;
/** Of one gateway: over a century of hourly files. */
const MAX_FILES = 2_000_000;

type Question = FileRequest extends infer Each ? (Each extends unknown ? Omit<Each, 'id'> : never) : never;
interface FileReply {
  head: ReplyHead;
  bytes: Buffer;
}

/** The gateway has said nothing for too long. */
export class Silence extends Error {
  constructor(readonly hasAnswered: boolean) {
    super(hasAnswered ? 'it has stopped answering; the copy goes on from here next time' : 'it does not answer');
  }
}

/** One gateway's recordings, as seen from afar. Each call outlasts breaks of the link that are shorter than a minute. */
export class Remote {
  readonly window = new CopyWindow();
  /** The longest read that its broker passes on. */
  mostBytes = Infinity;
  private readonly waiting = new Map<number, (reply?: FileReply) => void>();
  private lastId = 0;
  private hasAnswered = false;

  constructor(private readonly send: (payload: string) => void) {}

  receive(payload: Buffer): void {
    const reply = decodeReply(payload);
    if (reply?.head.id !== undefined) this.waiting.get(reply.head.id)?.(reply);
  }

  /** Undefined if the list still has the version `unless`. */
  async list(signal: AbortSignal, unless?: string): Promise<{ version: string; files: ListedFile[] } | undefined> {
    let page = (await this.ask({ action: 'list', unless }, signal)).data;
    const { version, files } = page;
    this.mostBytes = page.mostBytes;
    while (page.more) {
      const after = files.at(-1)?.name ?? '';
      page = (await this.ask({ action: 'list', after }, signal)).data;
      const goesOn = (page.files.at(-1)?.name ?? '') > after || !page.more;
      if (!goesOn || files.length > MAX_FILES) throw new Error('its list of recordings has no end');
      files.push(...page.files);
    }
    return version === unless ? undefined : { version, files };
  }

  /** Null while the gateway is working it out, which the first call begins. */
  async hashSoFar(name: string, signal: AbortSignal): Promise<string | null> {
    return (await this.ask({ action: 'hash', name }, signal)).data.sha256;
  }

  async hash(name: string, signal: AbortSignal): Promise<string> {
    for (; ; await sleep(HASH_POLL_MS, undefined, { signal })) {
      const sha256 = await this.hashSoFar(name, signal);
      if (sha256 !== null) return sha256;
    }
  }

  async read(name: string, offset: number, length: number, signal: AbortSignal): Promise<Buffer> {
    const { bytes } = await this.ask({ action: 'read', name, offset, bytes: length }, signal);
    if (bytes.length !== length) throw new Error('it has changed on the gateway');
    return bytes;
  }

  private async ask<Q extends Question>(question: Q, signal: AbortSignal) {
    const startMs = performance.now();
    for (let tries = 0; ; tries++) {
      signal.throwIfAborted();
      const askedAtMs = performance.now();
      const reply = await this.askOnce(question, tries, signal);
      const nowMs = performance.now();
      if (reply) {
        this.hasAnswered = true;
        this.window.answered(askedAtMs, nowMs, reply.bytes.length);
        if (reply.head.status === 'error') throw new Error(printable(reply.head.error));
        const parsed = REPLIES[question.action].safeParse(reply.head.data);
        if (!parsed.success) throw new Error('its reply is not understood; do the two run the same version of eegate?');
        return { data: parsed.data as ReplyData<Q['action']>, bytes: reply.bytes };
      }
      signal.throwIfAborted();
      this.window.lost(askedAtMs, nowMs);
      const { hasAnswered } = this;
      if (nowMs - startMs > PATIENCE_MS[hasAnswered ? 'later' : 'first']) {
        throw new Silence(hasAnswered);
      }
    }
  }

  private askOnce(question: Question, tries: number, signal: AbortSignal): Promise<FileReply | undefined> {
    const id = ++this.lastId;
    const leastMs = this.hasAnswered ? RETRY.afterMs : RETRY.firstAfterMs;
    const waitMs = Math.min(
      RETRY.mostMs,
      leastMs + RETRY.roundTrips * this.window.roundTripMs + 1000 * Math.min(tries, 5),
    );
    return new Promise((resolve) => {
      const giveUp = () => settle();
      const timer = setTimeout(giveUp, waitMs);
      const settle = (reply?: FileReply) => {
        clearTimeout(timer);
        signal.removeEventListener('abort', giveUp);
        this.waiting.delete(id);
        resolve(reply);
      };
      signal.addEventListener('abort', giveUp);
      this.waiting.set(id, settle);
      this.send(JSON.stringify({ id, ...question }));
    });
  }
}
