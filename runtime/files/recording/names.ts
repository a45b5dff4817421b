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

export const namePrefix = (gateway: string, stream: string) => `${safe(gateway)}_${safe(stream)}_`;

/** Such as `lab-pi_main_20260101T093000Z_raw.bdf`. `taken` counts the names that were in use. */
export function recordingName({ gateway, stream, unixSeconds, kind }: NameParts, taken: number): string {
  const time = new Date(1000 * Math.floor(unixSeconds)).toISOString().replace(/[-:]|\.000/g, '');
  return `${namePrefix(gateway, stream)}${time}${taken > 0 ? `-${taken + 1}` : ''}_${kind}.bdf`;
}

/** Whether that gateway could have given the name, to that stream or to any. Such a name leads out of no folder. */
export function isRecordingName(name: string, gateway: string, stream?: string): boolean {
  const prefix = /^([\p{L}\p{M}\p{N}_-]+_)\d{8}T\d{6}Z(-\d{1,9})?_(raw|clean)\.bdf$/u.exec(name)?.[1] ?? '';
  return stream === undefined ? prefix.startsWith(`${safe(gateway)}_`) : prefix === namePrefix(gateway, stream);
}
