/** liblsl's C interface. Neither it nor koffi is loaded before `loadLsl` is called, and loading opens no socket. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf, UsageError } from '../../runtime/util/errors.js';
import { adviceOn } from './advice.js';

export type Handle = bigint;
/** By liblsl's code for each. */
export const FORMATS = ['undefined', 'float32', 'double64', 'string', 'int32', 'int16', 'int8', 'int64'] as const;
export type Format = (typeof FORMATS)[number];

type Koffi = typeof import('koffi');
/** liblsl writes its error code here. */
type Code = Int32Array;

const FILE_NAMES: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['liblsl.dylib', '/opt/homebrew/lib/liblsl.dylib', '/usr/local/lib/liblsl.dylib'],
  win32: ['lsl.dll'],
};
const LINUX_NAMES = ['liblsl.so.2', 'liblsl.so', '/usr/local/lib/liblsl.so'];

let slowCalls = 0;

/** Whether one of Node's threads is inside liblsl. The process cannot exit until it is out. */
export const isInsideLsl = () => slowCalls > 0;

function bind(koffi: Koffi, path: string) {
  const library = koffi.load(path);
  const call = <Args extends unknown[], Result = void>(prototype: string): ((...args: Args) => Result) =>
    library.func(prototype);
  /** For what joins a thread or asks a name server. It runs on Node's thread pool. */
  const slow = <Args extends unknown[], Result = void>(prototype: string) => {
    const run = promisify(library.func(prototype).async) as (...args: Args) => Promise<Result>;
    return (...args: Args) => {
      slowCalls++;
      return run(...args).finally(() => slowCalls--);
    };
  };
  const text = (name: string) => call<[Handle], string>(`const char *lsl_get_${name}(void *)`);
  const destroyString = call<[Handle]>('void lsl_destroy_string(void *)');
  const version = call<[], number>('int lsl_library_version()')();
  return {
    path,
    version: `${Math.floor(version / 100)}.${version % 100}`,
    clockSeconds: call<[], number>('double lsl_local_clock()'),
    /** Reads and frees a string that liblsl has handed over. */
    takeString(pointer: Handle): string {
      const value: string = koffi.decode(pointer, 'char', -1);
      destroyString(pointer);
      return value;
    },

    createInfo: call<[string, string, number, number, number, string], Handle | null>(
      'void *lsl_create_streaminfo(const char *, const char *, int, double, int, const char *)',
    ),
    destroyInfo: call<[Handle]>('void lsl_destroy_streaminfo(void *)'),
    matches: call<[Handle, string], number>('int lsl_stream_info_matches_query(void *, const char *)'),
    name: text('name'),
    type: text('type'),
    sourceId: text('source_id'),
    uid: text('uid'),
    hostname: text('hostname'),
    channelCount: call<[Handle], number>('int lsl_get_channel_count(void *)'),
    format: call<[Handle], number>('int lsl_get_channel_format(void *)'),
    rateHz: call<[Handle], number>('double lsl_get_nominal_srate(void *)'),
    createdAt: call<[Handle], number>('double lsl_get_created_at(void *)'),
    desc: call<[Handle], Handle>('void *lsl_get_desc(void *)'),
    child: call<[Handle | null, string], Handle | null>('void *lsl_child(void *, const char *)'),
    nextSibling: call<[Handle, string], Handle | null>('void *lsl_next_sibling_n(void *, const char *)'),
    childValue: call<[Handle, string], string>('const char *lsl_child_value_n(void *, const char *)'),
    appendChild: call<[Handle, string], Handle>('void *lsl_append_child(void *, const char *)'),
    appendValue: call<[Handle, string, string]>('void *lsl_append_child_value(void *, const char *, const char *)'),

    createResolver: slow<[string, number], Handle | null>(
      'void *lsl_create_continuous_resolver_bypred(const char *, double)',
    ),
    resolved: call<[Handle, BigUint64Array | Uint32Array, number], number>(
      'int lsl_resolver_results(void *, void *, uint32_t)',
    ),
    destroyResolver: slow<[Handle]>('void lsl_destroy_continuous_resolver(void *)'),
    /** Room for pointers that liblsl writes. */
    pointers: (count: number) => (koffi.sizeof('void *') === 8 ? new BigUint64Array(count) : new Uint32Array(count)),

    createInlet: call<[Handle, number, number, number], Handle | null>('void *lsl_create_inlet(void *, int, int, int)'),
    destroyInlet: slow<[Handle]>('void lsl_destroy_inlet(void *)'),
    fullInfo: call<[Handle, number, Code], Handle | null>('void *lsl_get_fullinfo(void *, double, int *)'),
    openStream: call<[Handle, number, Code]>('void lsl_open_stream(void *, double, int *)'),
    timeCorrection: call<[Handle, number, Code], number>('double lsl_time_correction(void *, double, int *)'),
    pullNumbers: call<[Handle, Float64Array, Float64Array, number, number, number, Code], number>(
      'unsigned long lsl_pull_chunk_d(void *, double *, double *, unsigned long, unsigned long, double, int *)',
    ),
    pullStrings: call<[Handle, BigUint64Array | Uint32Array, number, number, Code], number>(
      'double lsl_pull_sample_str(void *, void *, int, double, int *)',
    ),

    createOutlet: call<[Handle, number, number], Handle | null>('void *lsl_create_outlet(void *, int, int)'),
    destroyOutlet: slow<[Handle]>('void lsl_destroy_outlet(void *)'),
    pushNumbers: call<[Handle, Float64Array, number, Float64Array], number>(
      'int lsl_push_chunk_dtn(void *, const double *, unsigned long, const double *)',
    ),
    pushString: call<[Handle, string[], number], number>('int lsl_push_sample_strt(void *, const char **, double)'),
  };
}

export type Lsl = ReturnType<typeof bind>;

/** Kept for good, since koffi unloads a library that nothing refers to, whatever threads it has. */
const loaded = new Map<string | undefined, Lsl>();

function usualPaths(): string[] {
  const names = FILE_NAMES[process.platform] ?? LINUX_NAMES;
  const { CONDA_PREFIX } = process.env;
  return CONDA_PREFIX ? [...names, join(CONDA_PREFIX, 'lib', names[0])] : names;
}

function loadKoffi(): Koffi {
  try {
    return createRequire(import.meta.url)('koffi');
  } catch (error) {
    const cause = messageOf(error).split('\n')[0];
    throw new UsageError(`LSL needs the npm package koffi (${cause}); install eegate again, without --omit=optional`);
  }
}

/** `path` is the setting `lsl.library`. Throws a UsageError that says how to get the library. */
export function loadLsl(path?: string): Lsl {
  const known = loaded.get(path);
  if (known) return known;
  const koffi = loadKoffi();
  let cause = path === undefined ? 'it is not installed' : `lsl.library is ${path}, which does not exist`;
  for (const candidate of path === undefined ? usualPaths() : [path]) {
    try {
      const lsl = bind(koffi, candidate);
      loaded.set(path, lsl);
      return lsl;
    } catch (error) {
      const isThere = existsSync(candidate) || /version .* not found/.test(messageOf(error));
      if (isThere) cause = `${candidate} does not load: ${messageOf(error)}`;
    }
  }
  throw new UsageError(`LSL needs the library liblsl, and ${cause}. ${adviceOn(cause)}`);
}
