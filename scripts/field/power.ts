/**
 * What a power cut costs. The gateway records to ext4 on a loop device, and the device's image is copied as the gateway is
 * killed. The copy has what the kernel had sent to the device, and nothing from its cache. It needs root.
 */
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openRecording } from '../../runtime/files/index.js';
import { inWorkplace, type Workplace } from '../bench/live/programs.js';
import { runGateway, unixNow } from './watcher.js';

const CUTS = 12;
const MAX_LOST_SECONDS = 2;
const CARD_BYTES = 16 * 2 ** 20;

function mounted({ own }: Workplace, image: string): string {
  const folder = `${image}.mounted`;
  mkdirSync(folder);
  execFileSync('mount', ['-o', 'loop', image, folder]);
  own({ stop: async () => execFileSync('umount', [folder]) });
  return folder;
}

async function endOf(path: string): Promise<number> {
  const recording = await openRecording(path);
  let samples = 0;
  for await (const chunk of recording.chunks()) samples += chunk.lostBefore + chunk.samples;
  return Number(recording.startUnixSeconds) + samples / recording.info.rateHz;
}

/** Resolves to the seconds that the shorter of the two files lacks. */
async function cut(place: Workplace, afterSeconds: number): Promise<number> {
  const [card, remains] = [join(place.folder, 'card'), join(place.folder, 'remains')];
  writeFileSync(card, '');
  truncateSync(card, CARD_BYTES);
  execFileSync('mkfs.ext4', ['-q', card]);
  const directory = join(mounted(place, card), 'eeg');
  const settings = ['mqtt.embeddedPort=0', `recording.directory=${directory}`, 'recording.minFreeMb=0'];
  const gateway = runGateway(place, ['--driver', 'synthetic'], settings);
  await gateway.until(() => gateway.log.includes('streaming'));
  await sleep(1000 * afterSeconds);
  const cutAt = unixNow();
  gateway.child.kill('SIGKILL');
  copyFileSync(card, remains);
  const found = join(mounted(place, remains), 'eeg');
  const ends = await Promise.all(readdirSync(found).map((name) => endOf(join(found, name))));
  return ends.length === 2 ? cutAt - Math.min(...ends) : afterSeconds;
}

export async function power(): Promise<boolean> {
  const lostSeconds: number[] = [];
  // At even steps through 5 s, and so at every phase of a record.
  for (let i = 0; i < CUTS; i++) lostSeconds.push(await inWorkplace((place) => cut(place, 3 + (5 * i) / CUTS)));
  console.log(`Seconds lost in ${CUTS} cuts: ${lostSeconds.map((seconds) => seconds.toFixed(2)).join(' ')}`);
  return Math.max(...lostSeconds) <= MAX_LOST_SECONDS;
}
