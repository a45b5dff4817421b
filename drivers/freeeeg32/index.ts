import { electrode, numberedLabels, relabel } from '../channels.js';
import { defineDriver } from '../driver.js';
import { FreeEeg32Decoder } from './decoder.js';
import { FreeEeg32Firmware } from './firmware.js';
import { CHANNELS, COUNTER_MODULUS, RAIL_UV, RATE_HZ } from './protocol.js';

const TITLE = 'the FreeEEG32';
const channels = numberedLabels(CHANNELS).map((label) => ({ ...electrode(label), railUv: RAIL_UV }));

/** The FreeEEG32, on USB or its UART. It streams from power-up. */
export const freeEeg32 = defineDriver({
  settings: {},
  usbId: '0483:5740',
  create: (settings) => ({
    title: TITLE,
    info: relabel({ channels, rateHz: RATE_HZ }, settings.channels, TITLE),
    line: { baudRate: 921_600 },
    counterModulus: COUNTER_MODULUS,
    createDecoder: (emit) => new FreeEeg32Decoder(emit),
    createFirmware: () => new FreeEeg32Firmware(),
  }),
});
