import type { TrackKind } from './track.js';

/** Two of these leave a name within the 255 bytes that file systems allow. */
const MAX_PART_BYTES = 96;

/** Letters and digits of any script stay. The rest may mean something to a shell or a file system. */
function safe(text: string): string {
  const plain = text.replace(/[^\p{L}\p{M}\p{N}-]|^-/gu, '_');
  return plain.slice(0, new TextEncoder().encodeInto(plain, new Uint8Array(MAX_PART_BYTES)).read);
}

export interface NameParts {
  gateway: string;
  stream: string;
  unixSeconds: number;
  kind: TrackKind;
}

/** Such as `lab-pi_main_20260101T093000Z_raw.bdf`. `taken` counts the names that were in use. */
export function recordingName({ gateway, stream, unixSeconds, kind }: NameParts, taken: number): string {
  const time = new Date(1000 * Math.floor(unixSeconds)).toISOString().replace(/[-:]|\.000/g, '');
  return `${safe(gateway)}_${safe(stream)}_${time}${taken > 0 ? `-${taken + 1}` : ''}_${kind}.bdf`;
}
