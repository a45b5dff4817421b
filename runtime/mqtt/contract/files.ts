/**
 * How recordings are listed and fetched. The topics have a root of their own, so that the right to watch a gateway is
 * not the right to its recordings, and so that a subscriber to `eegate/#` does not get them.
 */
import * as z from 'zod';

const FILES_ROOT = 'eegate-files';
export const MAX_READ_BYTES = 64 * 2 ** 10;

/** `caller` is any one level that the caller chooses. */
export const filesTopic = (gateway: string, way: 'request' | 'reply', caller: string) =>
  `${FILES_ROOT}/${gateway}/${way}/${caller}`;

const name = z.string().max(255);
const count = z.int().min(0);

export const fileRequest = z.discriminatedUnion('action', [
  z.strictObject({ id: count, action: z.literal('list'), after: name.optional(), unless: name.optional() }),
  z.strictObject({ id: count, action: z.literal('hash'), name }),
  z.strictObject({ id: count, action: z.literal('read'), name, offset: count, bytes: count.max(MAX_READ_BYTES) }),
]);
export type FileRequest = z.output<typeof fileRequest>;

const listedFile = z.object({ name, bytes: count, modifiedMs: count });
export type ListedFile = z.output<typeof listedFile>;

/** The `data` of a reply, by the request's action. A read's bytes follow the JSON. */
export const REPLIES = {
  /** In the order of their names. `mostBytes` is the longest read that the broker would pass on.
   * `version` changes with the list. */
  list: z.object({ version: name, files: z.array(listedFile), more: z.boolean(), mostBytes: z.int().min(1) }),
  /** Null while it is being worked out. */
  hash: z.object({ sha256: z.string().nullable() }),
  read: z.null(),
};
export type ReplyData<Action extends keyof typeof REPLIES> = z.output<(typeof REPLIES)[Action]>;

const head = z.union([
  z.object({ id: count, status: z.literal('ok'), data: z.unknown() }),
  z.object({ id: count.optional(), status: z.literal('error'), error: z.string() }),
]);
export type ReplyHead = z.output<typeof head>;

/** A line of JSON, then any bytes. */
export function encodeReply(reply: ReplyHead, bytes: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([Buffer.from(`${JSON.stringify(reply)}\n`), bytes]);
}

export function decodeReply(payload: Buffer): { head: ReplyHead; bytes: Buffer } | undefined {
  const end = payload.indexOf('\n');
  try {
    return { head: head.parse(JSON.parse(payload.toString('utf8', 0, end))), bytes: payload.subarray(end + 1) };
  } catch {
    return undefined;
  }
}
