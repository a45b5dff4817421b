import { messageOf } from '../../runtime/util/errors.js';
import { sleep, systemClock } from '../timing/clock.js';
import type { Lsl } from './library.js';
import { type FoundStream, isPredicate, type Reachable, release, resolve, search, titleOf } from './search.js';

/** A search is a datagram, which may be lost, so one that finds nothing proves nothing. */
const SEARCHES_TO_BELIEVE = 2;
const MOST_NAMED = 4;
const RETRY_SECONDS = 1;
const SILENT_SEARCH_SECONDS = 5;

export interface Wanted {
  /** As the user wrote it. */
  query: string;
  predicate: string;
}

export interface StreamReader {
  /** Reads until the stream is lost or the reader is stopped. Throws, with the reason, for a stream that it cannot use. */
  read(stream: Reachable): Promise<void>;
  /** Why there is no stream to read. Called again and again. */
  absent(reason: string): void;
}

export function noMatch(query: string): string {
  const what = isPredicate(query) ? `matches ${query}` : `is named "${query}"`;
  return `no LSL stream ${what}; "eegate ports --lsl" lists those that can be seen`;
}

export function severalMatches(query: string, found: FoundStream[]): string {
  const named = found.slice(0, MOST_NAMED).map((stream) => `${titleOf(stream)} (source_id '${stream.sourceId}')`);
  const list = `${named.join(', ')}${found.length > MOST_NAMED ? ' and more' : ''}`;
  return `${found.length} LSL streams match ${query}: ${list}; close all but one, or pick one by hostname or source_id`;
}

/** Of several, only the one that was read before is taken: a guess could be another person's EEG. */
function choose(found: Reachable[], last?: FoundStream): Reachable | undefined {
  const isLast = ({ name, host, sourceId }: FoundStream) =>
    name === last?.name && host === last.host && sourceId === last.sourceId;
  const candidates = found.length > 1 ? found.filter(isLast) : found;
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** Finds the one stream that is wanted and has it read, again and again until `signal` aborts. */
export async function follow(lsl: Lsl, { query, predicate }: Wanted, reader: StreamReader, signal: AbortSignal) {
  let last: FoundStream | undefined;
  let fruitless = 0;
  while (!signal.aborted) {
    let found: Reachable[] = [];
    let stream: Reachable | undefined;
    try {
      found = await resolve(lsl, predicate, signal);
      if (signal.aborted) return;
      fruitless = found.length === 0 ? fruitless + 1 : 0;
      stream = choose(found, last);
      if (stream) await reader.read(stream);
      else if (found.length > 1) reader.absent(severalMatches(query, found));
      else if (fruitless >= SEARCHES_TO_BELIEVE) reader.absent(noMatch(query));
      last = stream ?? last;
    } catch (error) {
      if (signal.aborted) return;
      reader.absent(`${stream ? `the LSL stream ${titleOf(stream)} cannot be used: ` : ''}${messageOf(error)}`);
      await sleep(systemClock, RETRY_SECONDS, signal);
    } finally {
      release(lsl, found);
    }
  }
}

/**
 * Tells whether a silent stream has been replaced. A sender that loses power closes no connection, so its inlet would
 * wait for ever. One that is merely out of reach is waited for, since it keeps what it could not send.
 */
export class SilenceWatch {
  isReplaced = false;
  private readonly closing = new AbortController();
  private searching?: Promise<void>;
  private dueSeconds = 0;
  private othersSeen = 0;

  /** `isUrgent` searches without a pause. Markers are silent most of the time, so theirs is not. */
  constructor(
    private readonly lsl: Lsl,
    private readonly predicate: string,
    private readonly stream: FoundStream,
    private readonly isUrgent: boolean,
  ) {}

  /** Call while the stream is silent. If its outlet `isGone`, one search that finds another is enough. */
  check(isGone: boolean): void {
    if (this.searching || this.isReplaced || (!isGone && systemClock.monotonicSeconds() < this.dueSeconds)) return;
    this.searching = search(this.lsl, this.predicate, this.closing.signal)
      .catch((): FoundStream[] => [])
      .then((found) => this.judge(found, isGone ? 1 : SEARCHES_TO_BELIEVE));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.searching;
  }

  private judge(found: FoundStream[], searchesNeeded: number): void {
    const isOther = found.length > 0 && found.every(({ uid }) => uid !== this.stream.uid);
    this.othersSeen = isOther ? this.othersSeen + 1 : 0;
    this.isReplaced = this.othersSeen >= searchesNeeded;
    this.dueSeconds = this.isUrgent || isOther ? 0 : systemClock.monotonicSeconds() + SILENT_SEARCH_SECONDS;
    this.searching = undefined;
  }
}
