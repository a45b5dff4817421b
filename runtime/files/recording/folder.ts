/** The folder of the recordings: whether its disk is there, and how much room that has. */
import { constants } from 'node:fs';
import { access, mkdir, open, readFile, readlink, realpath, stat, statfs } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { printable } from '../wording.js';

/** EEG is health data. */
const FOLDER_MODE = 0o750;

export interface Folder {
  directory: string;
  mountPoint?: string;
}

const isWithin = (path: string, folder: string) => join(path, sep).startsWith(join(folder, sep));

/** Where a path leads, of which the end may not exist yet, and the part of that which does. */
async function follow(path: string): Promise<{ whole: string; existing: string }> {
  try {
    const whole = await realpath(path);
    return { whole, existing: whole };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || dirname(path) === path) throw error;
    const target = await readlink(path).catch(() => undefined);
    if (target !== undefined) return follow(resolve(dirname(path), target));
    const { whole, existing } = await follow(dirname(path));
    return { whole: join(whole, basename(path)), existing };
  }
}

/** The innermost mount point of an fstab(5) that holds a path. A bind mount need not be another disk. */
export function listedMountPoint(fstab: string, path: string): string | undefined {
  const unescaped = (field: string) => field.replace(/\\([0-7]{3})/g, (_, n) => String.fromCharCode(parseInt(n, 8)));
  const points = fstab.split('\n').flatMap((line) => {
    const [device, point = '', , options = ''] = line.trim().split(/\s+/);
    const isDisk = !device.startsWith('#') && point.startsWith('/') && !/(^|,)r?bind(,|$)/.test(options);
    return isDisk && isWithin(path, unescaped(point)) ? [unescaped(point)] : [];
  });
  return points.sort((a, b) => b.length - a.length)[0];
}

/** By the device, and not by the kernel's list: systemd's `ReadWritePaths=` makes a mount of an empty folder too. */
async function isMounted(point: string): Promise<boolean> {
  const { whole, existing } = await follow(resolve(point));
  if (whole !== existing) return false;
  return dirname(whole) === whole || (await stat(whole)).dev !== (await stat(dirname(whole))).dev;
}

/** Infinite on a file system that states no size. Throws if the folder's disk is not mounted. */
export async function freeBytesIn({ directory, mountPoint }: Folder): Promise<number> {
  const { whole, existing } = await follow(resolve(directory));
  const point = mountPoint ?? listedMountPoint(await readFile('/etc/fstab', 'utf8').catch(() => ''), whole);
  if (point !== undefined && !(await isMounted(point))) {
    const source = mountPoint === undefined ? '/etc/fstab' : 'recording.mountPoint';
    throw new Error(`no disk is mounted on ${printable(point)}, which ${source} names`);
  }
  const { blocks, bavail, bsize } = await statfs(existing);
  return blocks === 0 ? Number.POSITIVE_INFINITY : bavail * bsize;
}

export async function makeFolder(directory: string): Promise<void> {
  await mkdir(directory, { recursive: true, mode: FOLDER_MODE });
  await access(directory, constants.W_OK);
}

/** Makes a new name outlast a power cut, on the file systems that can. */
export async function flushFolder(path: string): Promise<void> {
  try {
    const folder = await open(path, 'r');
    await folder.sync().finally(() => folder.close());
  } catch {}
}
