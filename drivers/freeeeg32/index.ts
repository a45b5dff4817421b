import { electrode, numberedLabels, relabel } from '../channels.js';
import { defineDriver, rateHz } from '../driver.js';
import { FreeEeg32Decoder } from './decoder.js';
import { FRAME_BYTES_BY_MODEL, FreeEeg32Firmware } from './firmware.js';
import { CHANNELS, COUNTER_MODULUS, RAIL_UV, RATE_HZ, RATES_HZ } from './protocol.js';

const TITLE = 'the FreeEEG32';
const channels = numberedLabels(CHANNELS).map((label) => ({ ...electrode(label), railUv: RAIL_UV }));

/** The FreeEEG32, on USB or its UART. It streams from power-up. */
export const freeEeg32 = defineDriver({
  settings: { rateHz },
  usbId: '0483:5740',
  models: Object.keys(FRAME_BYTES_BY_MODEL),
  create: (settings) => ({
    title: TITLE,
    info: relabel({ channels, rateHz: settings.rateHz ?? RATE_HZ }, settings.channels, TITLE),
    ratesHz: RATES_HZ,
    line: { baudRate: 921_600 },
    counterModulus: COUNTER_MODULUS,
    createDecoder: (emit) => new FreeEeg32Decoder(emit),
    createFirmware: (_, model) => new FreeEeg32Firmware(model),
  }),
});
