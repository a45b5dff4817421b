/** Finds the files that go with a header. They must lie in its own folder, whatever it says. */
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, parse, sep, win32 } from 'node:path';
import type { ByteRange } from './binary/byteStream.js';
import type { Warn } from './types.js';
import { decodeText, quoted } from './wording.js';

/** DataLad, in which OpenNeuro's data sets come, makes each large file a link to here. */
const ANNEX = ['', '.git', 'annex', 'objects', ''].join(sep);

/** Windows, where most of these files are written, ignores the case of names. */
function fileIn(folder: string, name: string): string | undefined {
  if (name === '' || name.includes('\0')) return undefined;
  const isAlike = (other: string) => other.normalize().toLowerCase() === name.normalize().toLowerCase();
  const found = existsSync(join(folder, name)) ? name : readdirSync(folder).find(isAlike);
  const path = found && join(folder, found);
  return path && existsSync(path) && statSync(path).isFile() ? path : undefined;
}

function checked(path: string, header: string): ByteRange {
  const real = realpathSync(path);
  const homes = [realpathSync(dirname(header)), dirname(realpathSync(header))];
  if (homes.includes(dirname(real)) || real.includes(ANNEX)) return { path, start: 0, bytes: statSync(path).size };
  throw new Error(`${quoted(parse(path).base)} is a link to a file outside the header's folder; copy that file here`);
}

/** The file that has the header's own name and another extension. */
export function namesakeOf(header: string, extension: string): ByteRange | undefined {
  const path = fileIn(dirname(header), parse(header).name + extension);
  return path === undefined ? undefined : checked(path, header);
}

/** The file that a header names. People rename a recording's files and leave the header as it was, so a namesake will do. */
export function companionOf(header: string, named: string, warn: Warn): ByteRange | undefined {
  const name = win32.basename(named);
  const path = fileIn(dirname(header), name);
  const found = path === undefined ? namesakeOf(header, win32.extname(name)) : checked(path, header);
  const isElsewhere = named.replace(/^\.[\\/]/, '') !== name;
  if (found && (isElsewhere || path === undefined)) {
    warn(`it names ${quoted(named)}; ${quoted(parse(found.path).base)} in its own folder is read instead`);
  }
  if (found || !isElsewhere) return found;
  throw new Error(`it names ${quoted(named)}, which is outside its own folder; put that file beside it`);
}

/** The lines of a header or another small file of text. */
export function readWholeText({ path, bytes }: Pick<ByteRange, 'path' | 'bytes'>, maxBytes: number): string[] {
  if (bytes > maxBytes) throw new Error(`${quoted(parse(path).base)} is over the limit of ${maxBytes / 2 ** 20} MiB`);
  const contents = readFileSync(path);
  const isUtf16 = contents[0] === 0xff && contents[1] === 0xfe;
  return (isUtf16 ? contents.toString('utf16le', 2) : decodeText(contents)).split(/\r\n?|\n/);
}
