import { constants } from 'node:fs';
import { access } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Settings } from '../config/schema/schema.js';
import { freeBytesIn } from '../files/recording/folder.js';
import { BYTES_IN_MB, hoursOfRoom } from '../files/recording/space.js';
import { causeOf, printable } from '../files/wording.js';
import type { StreamInfo } from '../types/samples.js';
import type { Finding } from './finding.js';

const LOW_HOURS = 24;
const ADVICE = 'Make room, record to another disk, or set recording.whenFull to deleteOldest.';

/** The folder, or the one in which it would be made. */
async function checkWritable(path: string): Promise<void> {
  await access(path, constants.W_OK).catch((error) => {
    if (error.code !== 'ENOENT' || dirname(path) === path) throw error;
    return checkWritable(dirname(path));
  });
}

/** Writes nothing. `streams` are as the devices have described themselves. */
export async function* checkDisk({ recording }: Settings, streams: StreamInfo[]): AsyncGenerator<Finding> {
  const { directory, mountPoint, minFreeMb, whenFull } = recording;
  if (directory === undefined) return;
  const [subject, name] = ['disk', printable(directory)];
  try {
    const freeBytes = await freeBytesIn({ directory, mountPoint });
    await checkWritable(resolve(directory));
    if (freeBytes === Infinity)
      return yield { verdict: 'note', subject, text: `${name} does not say how much room it has` };
    const roomBytes = freeBytes - minFreeMb * BYTES_IN_MB;
    const hours = hoursOfRoom(roomBytes, streams);
    const room = hours === undefined ? '' : `: room for ${hours.toFixed(hours < 10 ? 1 : 0)} hours of recording`;
    const text = `${name} has ${Math.floor(freeBytes / BYTES_IN_MB)} MB free, of which ${minFreeMb} are kept free${room}`;
    if (whenFull === 'deleteOldest')
      yield { verdict: 'ok', subject, text: `${text}; then the oldest files are deleted` };
    else if (roomBytes > 0 && (hours ?? Infinity) >= LOW_HOURS) yield { verdict: 'ok', subject, text };
    else yield { verdict: roomBytes > 0 ? 'note' : 'problem', subject, text, advice: ADVICE };
  } catch (error) {
    const advice = "Check that the disk is there, and that the gateway's user may write to recording.directory.";
    yield { verdict: 'problem', subject, text: `cannot record to ${name}: ${causeOf(error)}`, advice };
  }
}
