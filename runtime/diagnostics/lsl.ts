import { noMatch, severalMatches } from '../../drivers/lsl/follower.js';
import { loadLsl } from '../../drivers/lsl/library.js';
import { type FoundStream, predicateOf, search, titleOf } from '../../drivers/lsl/search.js';
import type { Settings } from '../config/schema/schema.js';
import { messageOf } from '../util/errors.js';
import type { Finding } from './finding.js';

/** Long enough for liblsl to ask twice, since a datagram may be lost. */
const LISTING_SECONDS = 2;

/** Every stream that can be seen from this host. It connects to none. */
export function listLslStreams({ lsl }: Settings): Promise<FoundStream[]> {
  return search(loadLsl(lsl.library), 'true()', new AbortController().signal, LISTING_SECONDS);
}

/** A missing library is a problem only where a setting needs it. */
export function checkLibrary({ streams, lsl }: Settings): Finding {
  const subject = 'LSL';
  const isRead = Object.values(streams).some(({ driver, markers }) => driver === 'lsl' || markers !== undefined);
  const isNeeded = isRead || lsl.publish.length > 0;
  try {
    const { version, path } = loadLsl(lsl.library);
    const text = `liblsl ${version} loads from ${path}`;
    if (lsl.publish.length === 0) return { verdict: 'ok', subject, text };
    return { verdict: 'note', subject, text, advice: 'Its outlets are open to the whole network, with no password.' };
  } catch (error) {
    const [text, ...advice] = messageOf(error).split(/(?<=\.) (?=[A-Z])/);
    const unless = isNeeded ? '' : ' These settings do not use LSL.';
    return { verdict: isNeeded ? 'problem' : 'note', subject, text: text + unless, advice: advice.join(' ') };
  }
}

/** An experiment that has not been started is no fault. */
export async function checkMarkers(query: string, { lsl, gateway }: Settings, signal: AbortSignal): Promise<Finding> {
  const subject = 'markers';
  const library = loadLsl(lsl.library);
  const found = await search(library, predicateOf(library, query, gateway.id), signal, LISTING_SECONDS);
  if (found.length === 1) return { verdict: 'ok', subject, text: `the LSL stream ${titleOf(found[0])} can be seen` };
  if (found.length > 1) return { verdict: 'problem', subject, text: severalMatches(query, found) };
  return { verdict: 'note', subject, text: noMatch(query), advice: 'The gateway joins it when it appears.' };
}
