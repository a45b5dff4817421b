/** A recorder that a test feeds by hand. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { vi } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { prefilteringOf } from '../../runtime/files/edf/labels.js';
import { Recorder } from '../../runtime/gateway/recording/recorder.js';
import { type RecordingSettings, Storage } from '../../runtime/gateway/recording/storage.js';
import type { Block } from '../../runtime/types/messages.js';
import type { StreamInfo } from '../../runtime/types/samples.js';
import { scratchFolder } from '../support/cli.js';

export const RAIL_UV = 187_500;
export const START = Date.UTC(2026, 0, 2, 9, 30, 0, 700) / 1000;
export const INFO: StreamInfo = {
  rateHz: 250,
  channels: [
    { label: 'Fp1', kind: 'eeg', unit: 'uV', railUv: RAIL_UV },
    { label: 'Cz', kind: 'eeg', unit: 'uV' },
    { label: 'Marker', kind: 'marker', unit: '' },
  ],
};
export const valueAt = (sample: number, channel: number) =>
  [RAIL_UV * Math.sin(sample), 90 * Math.cos(sample), sample][channel];

export function setUp({
  directory = join(scratchFolder(), 'new'),
  info = INFO,
  ...given
}: Partial<RecordingSettings & { info: StreamInfo }> = {}) {
  const events: string[] = [];
  const stream = { info, next: 0, startUnixSeconds: START };
  const report = (_: string, type: string, message: string) => events.push(`${type}: ${message}`);
  const settings = { ...loadSettings().recording, minFreeMb: 0, directory, ...given };
  const storage = new Storage(settings, { gateway: 'g', streams: () => ['main'], shapes: () => [stream.info], report });
  const { disk } = storage;
  const prefiltering = prefilteringOf({ highPassHz: 0.5, lowPassHz: 40, mainsHz: 'auto' });
  const recorder = new Recorder(
    { storage, gateway: 'g', stream: 'main', prefiltering },
    {
      info: () => stream.info,
      nextSample: () => stream.next,
      timeOf: (sample) => stream.startUnixSeconds + sample / info.rateHz,
      report,
      changed() {},
    },
  );
  /** The cleaned signal is half the raw one. */
  function feed(samples: number, lostBefore = 0, value = valueAt) {
    const [sample, width] = [stream.next + lostBefore, stream.info.channels.length];
    const values = Float64Array.from({ length: width * samples }, (_, i) =>
      value(sample + Math.floor(i / width), i % width),
    );
    stream.next = sample + samples;
    recorder.chunk({ values, samples, lostBefore }, sample);
    recorder.block({ sample, samples, clean: values.map((each) => each / 2) } as Block);
  }
  const files = (kind = 'raw') =>
    readdirSync(directory)
      .filter((name) => name.endsWith(`_${kind}.bdf`))
      .map((name) => join(directory, name));
  async function settled() {
    // A job may lead to another, as a look at the space leads to a list and then to deleting.
    do await disk.writes.run(async () => {}).then(() => disk.flushes.run(() => setImmediate()));
    while (disk.writes.isBusy);
  }
  return { recorder, storage, disk, directory, stream, events, feed, files, settled };
}

/** Stops the clock on a whole second, so that no rounding leaves a skip just short of a wait of the same length. */
export function skipSeconds(seconds: number) {
  const nowSeconds = Math.ceil(performance.now() / 1000) + seconds;
  vi.spyOn(performance, 'now').mockReturnValue(1000 * nowSeconds);
}

export const bytesIn = (folder: string) =>
  readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
