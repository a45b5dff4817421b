import * as z from 'zod';
import type { Dialogue, SelfDescription } from '../amplifier.js';
import { axes, electrode, numberedLabels, relabel } from '../channels.js';
import { adapter, defineDriver, type SettingsOf } from '../driver.js';
import { GanglionDecoder } from './decoder.js';
import { GanglionFirmware, MODELS } from './firmware.js';
import { identify } from './handshake.js';
import { CHANNELS, CYCLE_SAMPLES, commands, PROFILE, RAIL_UV, RATE_HZ } from './protocol.js';

const TITLE = 'the Ganglion';

const settings = {
  adapter,
  accelerometer: z
    .boolean()
    .optional()
    .describe('Send the acceleration too, which costs the EEG one bit. Unless set: on from firmware 3.0.2.'),
};
type Settings = SettingsOf<typeof settings>;

function infoOf(labels: string[] | undefined, hasMotion: boolean) {
  const electrodes = numberedLabels(CHANNELS).map((label) => ({ ...electrode(label), railUv: RAIL_UV }));
  return relabel(
    { channels: [...electrodes, ...(hasMotion ? axes('Accel', 'g') : [])], rateHz: RATE_HZ },
    labels,
    TITLE,
  );
}

async function handshake(dialogue: Dialogue, { channels, accelerometer }: Settings): Promise<SelfDescription> {
  const dialect = await identify(dialogue);
  // With differences, the bit that it costs halves the largest step.
  const hasMotion = !dialect.motionCorrupts && (accelerometer ?? !dialect.sendsDifferences);
  if (accelerometer && !hasMotion) {
    dialogue.notice('accelerometer-off', 'The accelerometer stays off: before firmware 3.0.2 it corrupts channel 4.');
  }
  if (!dialect.sendsDifferences) {
    dialogue.notice('sample-unsent', `Firmware 3 sends 200 of every ${CYCLE_SAMPLES} samples. The other is a gap.`);
  }
  return {
    info: { ...infoOf(channels, hasMotion), routineGapSamples: dialect.sendsDifferences ? 0 : 1 },
    startCommand: commands(hasMotion ? 'nb' : 'Nb'),
    createDecoder: (emit, events) => new GanglionDecoder(emit, events, dialect, hasMotion),
  };
}

/** The OpenBCI Ganglion, on the host's own Bluetooth. */
export const ganglion = defineDriver({
  settings,
  bluetooth: PROFILE,
  models: MODELS,
  create: (given) => ({
    title: TITLE,
    info: infoOf(given.channels, given.accelerometer ?? true),
    line: { baudRate: 115_200 },
    isWireless: true,
    bluetooth: PROFILE,
    counterModulus: CYCLE_SAMPLES,
    handshake: (dialogue) => handshake(dialogue, given),
    startCommand: commands('b'),
    stopCommand: commands('s'),
    // The first cycle may have to be discarded.
    firstSampleSeconds: 5,
    createFirmware: (board, model) => new GanglionFirmware(board, model),
  }),
});
