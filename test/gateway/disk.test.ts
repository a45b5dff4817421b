import { existsSync, mkdirSync, readdirSync, statfsSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { type FileHandle, open, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { checkDisk } from '../../runtime/diagnostics/disk.js';
import { freeBytesIn, listedMountPoint } from '../../runtime/files/recording/folder.js';
import { hoursOfRoom } from '../../runtime/files/recording/space.js';
import { RETRY_SECONDS } from '../../runtime/gateway/recording/recorder.js';
import { readAll } from '../files/support.js';
import { scratchFolder } from '../support/cli.js';
import { until } from '../support/live.js';
import { bytesIn, INFO, setUp, skipSeconds } from './recording.js';

vi.mock('node:fs/promises', async (original) => {
  const real = await original<typeof import('node:fs/promises')>();
  return { ...real, statfs: vi.fn(real.statfs) };
});

afterEach(() => {
  vi.restoreAllMocks();
  vi.mocked(statfs).mockReset();
});

/** A card of this size, which holds only the folder. */
function cardOf(directory: string, megabytes: number) {
  const card = { megabytes };
  const free = () => 1e6 * card.megabytes - (existsSync(directory) ? bytesIn(directory) : 0);
  vi.mocked(statfs).mockImplementation(async () => ({ blocks: 1, bsize: 1, bavail: free() }) as never);
  return card;
}

/** 1 MB a second. */
const WIDE = {
  rateHz: 2000,
  channels: Array.from({ length: 80 }, (_, c) => ({ ...INFO.channels[1], label: `E${c}` })),
};

async function recordSeconds({ feed, settled }: ReturnType<typeof setUp>, seconds: number) {
  for (let i = 0; i < seconds; i++) {
    skipSeconds(1);
    feed(WIDE.rateHz, 0, () => 1);
    await settled();
  }
}

test('the recording stops above the floor, deletes nothing, counts what it misses, and goes on when there is room', async () => {
  const rig = setUp({ info: WIDE, minFreeMb: 50, rotateMinutes: 0.05 });
  const card = cardOf(rig.directory, 60);
  await rig.recorder.start();
  await recordSeconds(rig, 14);
  expect(rig.recorder.state.failure).toContain('down to the 50 MB');
  expect(bytesIn(rig.directory)).toBeLessThan(10e6);
  expect(bytesIn(rig.directory)).toBeGreaterThan(7e6);
  expect(rig.storage.health()).toMatchObject({ hoursLeft: 0, filesDeleted: 0 });
  card.megabytes = 100;
  await recordSeconds(rig, RETRY_SECONDS);
  expect(rig.recorder.state.active).toBe(true);
  await rig.recorder.stop();
  const read = await Promise.all(rig.files().map((path) => readAll(path)));
  const recorded = read.reduce((sum, { columns }) => sum + columns[0].length, 0);
  expect(recorded + rig.recorder.health().samplesMissed).toBe(rig.stream.next);
  const types = rig.events.map((event) => event.slice('recording-'.length, event.indexOf(':')));
  expect(types).toEqual(['started', 'space-low', 'failed', 'started', 'stopped']);
});

test('deleteOldest deletes its own oldest files, and none if that would not be enough', async () => {
  const rig = setUp({ info: WIDE, minFreeMb: 50, rotateMinutes: 0.05, whenFull: 'deleteOldest' });
  const card = cardOf(rig.directory, 72);
  const others = ['g_main_20200101T000000Z_raw.bdf', 'notes.txt'];
  mkdirSync(rig.directory);
  for (const name of others) {
    writeFileSync(join(rig.directory, name), 'mine');
    utimesSync(join(rig.directory, name), 0, 0);
  }
  await rig.recorder.start();
  await recordSeconds(rig, 21);
  expect(rig.recorder.health()).toMatchObject({ failures: 0, samplesMissed: 0 });
  expect(bytesIn(rig.directory)).toBeLessThan(22e6);
  const names = readdirSync(rig.directory);
  expect(names).toEqual(expect.arrayContaining([...others, 'g_main_20260102T093019Z_raw.bdf']));
  expect(names).not.toContain('g_main_20260102T093000Z_raw.bdf');
  expect(rig.events.join()).toContain('"g_main_20260102T093000Z_raw.bdf"');
  const { filesDeleted } = rig.storage.health();
  card.megabytes = 20;
  await recordSeconds(rig, 7);
  expect(rig.recorder.state.active).toBe(false);
  expect(rig.storage.health().filesDeleted).toBeLessThanOrEqual(filesDeleted + 2);
  expect(rig.files().length).toBeGreaterThan(2);
});

test('the hours that are left agree with the size of real files, and doctor gives them', async () => {
  const { recorder, feed, directory } = setUp();
  await recorder.start();
  feed(250 * 360);
  await recorder.stop();
  expect(hoursOfRoom(bytesIn(directory), [INFO])).toBeCloseTo(0.1, 3);
  const { bavail, bsize } = statfsSync(directory);
  expect((await freeBytesIn({ directory: join(directory, 'not', 'yet') })) / (bavail * bsize)).toBeCloseTo(1, 1);
  const findingFor = async (flags: object) =>
    (await checkDisk(loadSettings({ flags: { 'recording.directory': directory, ...flags } }), [INFO]).next()).value;
  cardOf(directory, 200 + 1001 * (bytesIn(directory) / 1e6));
  expect(await findingFor({})).toMatchObject({ verdict: 'ok', text: expect.stringContaining('room for 100 hours') });
  expect(await findingFor({ 'recording.minFreeMb': 1e6 })).toMatchObject({ verdict: 'problem' });
  expect(await findingFor({ 'recording.mountPoint': directory })).toMatchObject({ verdict: 'problem' });
});

test('scenario 33: nothing is written in the place of a disk that is absent, and recording begins once it is there', async () => {
  const mountPoint = join(scratchFolder(), 'usb');
  mkdirSync(mountPoint);
  const { recorder, storage, feed, settled } = setUp({ directory: join(mountPoint, 'eeg'), mountPoint });
  await recorder.start();
  skipSeconds(RETRY_SECONDS);
  feed(500);
  await settled();
  expect(recorder.state.failure).toContain(`no disk is mounted on ${mountPoint}`);
  expect([readdirSync(mountPoint), recorder.health().samplesMissed]).toEqual([[], 500]);
  expect(storage.health().hoursLeft).toBeNull();
  storage.configure({ ...storage.settings, mountPoint: '/' });
  skipSeconds(RETRY_SECONDS);
  feed(500);
  await until(() => recorder.state.active);
  await recorder.stop();
  const link = join(scratchFolder(), 'link');
  symlinkSync(join(mountPoint, 'gone'), link);
  await expect(freeBytesIn({ directory: link, mountPoint: link })).rejects.toThrow('no disk');
});

test('the mount point of a folder is the innermost that fstab lists', () => {
  const fstab = [
    'PARTUUID=1-02  /  ext4  defaults,noatime  0  1',
    '#/dev/sda1 /mnt/old ext4 defaults 0 0',
    'LABEL=EEG\t/mnt/eeg\\040disk\text4\tnofail\t0\t2',
    '/srv/x /mnt/same none defaults,bind 0 0',
    '/swapfile none swap sw 0 0',
  ].join('\n');
  const points = ['/mnt/eeg disk/a', '/mnt/eeg disk', '/mnt/eeg disk2', '/mnt/old/a', '/mnt/same/a'];
  expect(points.map((path) => listedMountPoint(fstab, path))).toEqual([
    '/mnt/eeg disk',
    '/mnt/eeg disk',
    '/',
    '/',
    '/',
  ]);
});

async function fileHandles(): Promise<FileHandle> {
  const probe = await open(new URL(import.meta.url));
  await probe.close();
  return Object.getPrototypeOf(probe);
}

test('each record is flushed as soon as it is written, so a power cut costs at most one', async () => {
  const prototype = await fileHandles();
  const flushedBytes = new Map<number, number>();
  vi.spyOn(prototype, 'datasync').mockImplementation(async function (this: FileHandle) {
    flushedBytes.set(this.fd, (await this.stat()).size);
  });
  const { recorder, feed, settled, directory } = setUp();
  await recorder.start();
  for (let second = 0; second < 4; second++) {
    feed(250);
    await settled();
    expect([...flushedBytes.values()].reduce((sum, bytes) => sum + bytes)).toBe(bytesIn(directory));
  }
  await recorder.stop();
});

test('what a failed flush leaves in doubt is counted as missed', async () => {
  const { recorder, feed, settled } = setUp();
  await recorder.start();
  feed(500);
  await settled();
  vi.spyOn(await fileHandles(), 'datasync').mockRejectedValue(new Error('EIO: i/o error, fdatasync'));
  feed(260);
  await settled();
  await settled();
  expect([recorder.state.failure, recorder.health().samplesMissed]).toEqual(['i/o error', 260]);
});
