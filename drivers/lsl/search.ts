/** Finds streams on the network. */
import { UsageError } from '../../runtime/util/errors.js';
import { sleep, systemClock } from '../timing/clock.js';
import { FORMATS, type Format, type Handle, type Lsl } from './library.js';

/** liblsl asks by multicast at once, and asks its known peers half a second later. */
const SEARCH_SECONDS = 0.8;
const MOST_FOUND = 256;

/** What a stream says of itself when it is found. */
export interface FoundStream {
  name: string;
  type: string;
  channels: number;
  /** 0 for an irregular stream. */
  rateHz: number;
  format: Format;
  host: string;
  /** Stays the same when its program restarts. May be empty. */
  sourceId: string;
  /** New for each outlet. */
  uid: string;
  /** By the sender's clock. */
  createdSeconds: number;
}

/** A stream that can be connected to. Only liblsl's own object has the address, which its XML leaves out. */
export interface Reachable extends FoundStream {
  info: Handle;
}

/** XPath 1.0 has no escapes, so a text with both kinds of quote has to be pieced together. */
function xpathLiteral(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.replaceAll("'", `',"'",'`)}')` : `"${text}"`;
}

/** Names may have brackets, as in `Muse (00:55) EEG`, so only a comparison or a function makes a predicate. */
export const isPredicate = (query: string) => /[=<>]|\b(contains|starts-with|not)\(/.test(query);

/** How the source ids of a gateway's outlets begin. Inlets put a source id between quotes, so it may hold none. */
export const sourceIdOf = (...names: string[]) =>
  ['eegate', ...names].map((name) => encodeURIComponent(name).replaceAll("'", '%27')).join('/');

/**
 * The predicate for a user's name or predicate. It never matches the outlets of `gateway`, which would feed its output
 * back into it. Throws a UsageError for one that liblsl cannot read.
 */
export function predicateOf(lsl: Lsl, query: string, gateway?: string): string {
  const line = query.replace(/[\r\n]+/g, ' ').trim();
  // liblsl puts "session_id='...' and" before it, so without brackets an "or" would reach into other sessions.
  const wanted = isPredicate(line) ? `(${line})` : `name=${xpathLiteral(line)}`;
  const probe = lsl.createInfo('probe', '', 1, 0, FORMATS.indexOf('float32'), '') as Handle;
  const isValid = lsl.matches(probe, `true() or ${wanted}`) === 1;
  lsl.destroyInfo(probe);
  if (!isValid) throw new UsageError(`${line} is not a valid predicate; write one such as type='EEG' and name='cap'`);
  return gateway === undefined ? wanted : `${wanted} and not(starts-with(source_id,'${sourceIdOf(gateway)}/'))`;
}

function describe(lsl: Lsl, info: Handle): Reachable {
  return {
    info,
    name: lsl.name(info),
    type: lsl.type(info),
    channels: lsl.channelCount(info),
    rateHz: lsl.rateHz(info),
    format: FORMATS[lsl.format(info)] ?? 'undefined',
    host: lsl.hostname(info),
    sourceId: lsl.sourceId(info),
    uid: lsl.uid(info),
    createdSeconds: lsl.createdAt(info),
  };
}

/**
 * All that answer in the time. Each `info` must be given to `release`. liblsl's own thread does the waiting, so none of
 * Node's four is taken from the disk.
 */
export async function resolve(lsl: Lsl, predicate: string, signal: AbortSignal, seconds = SEARCH_SECONDS) {
  const resolver = await lsl.createResolver(predicate, 2 * seconds + 60);
  if (!resolver) throw new Error('liblsl could not start a search');
  await sleep(systemClock, seconds, signal);
  const infos = lsl.pointers(MOST_FOUND);
  const count = Math.max(0, lsl.resolved(resolver, infos, MOST_FOUND));
  const found = Array.from({ length: count }, (_, i) => describe(lsl, BigInt(infos[i])));
  await lsl.destroyResolver(resolver);
  return found.sort((a, b) => titleOf(a).localeCompare(titleOf(b)));
}

export function release(lsl: Lsl, found: Reachable[]): void {
  for (const { info } of found) lsl.destroyInfo(info);
}

/** For a caller that connects to none. */
export async function search(
  lsl: Lsl,
  predicate: string,
  signal: AbortSignal,
  seconds?: number,
): Promise<FoundStream[]> {
  const found = await resolve(lsl, predicate, signal, seconds);
  release(lsl, found);
  return found.map(({ info, ...stream }) => stream);
}

export const titleOf = ({ name, host }: FoundStream) => `"${name.slice(0, 100)}" on ${host.slice(0, 100)}`;
