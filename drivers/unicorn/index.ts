import type { Dialogue } from '../amplifier.js';
import { axes, electrode, relabel } from '../channels.js';
import { MAX_COUNT } from '../converter.js';
import { defineDriver } from '../driver.js';
import { UnicornDecoder } from './decoder.js';
import { UnicornFirmware } from './firmware.js';
import { COUNTER_MODULUS, LABELS, RATE_HZ, START, STOP, UV_PER_COUNT } from './protocol.js';

const TITLE = 'the Unicorn';
const HUSH_SECONDS = 1;

const channels = [
  ...LABELS.map((label) => ({ ...electrode(label), railUv: MAX_COUNT * UV_PER_COUNT })),
  ...axes('Accel', 'g'),
  ...axes('Gyro', 'deg/s'),
];

/** It may still be streaming from an earlier run, and what a second start does is not documented. */
async function handshake(dialogue: Dialogue): Promise<undefined> {
  await dialogue.hush(STOP, HUSH_SECONDS);
}

/** The g.tec Unicorn Hybrid Black, on a Bluetooth serial port. */
export const unicorn = defineDriver({
  settings: {},
  create: (settings) => ({
    title: TITLE,
    info: relabel({ channels, rateHz: RATE_HZ }, settings.channels, TITLE),
    line: { baudRate: 115_200 },
    isWireless: true,
    counterModulus: COUNTER_MODULUS,
    handshake,
    startCommand: START,
    stopCommand: STOP,
    createDecoder: (emit) => new UnicornDecoder(emit),
    createFirmware: (board) => new UnicornFirmware(board),
  }),
});
