import type { Amplifier } from '../amplifier.js';
import { axes, electrode, relabel } from '../channels.js';
import { adapter, defineDriver } from '../driver.js';
import { AthenaDecoder } from './athena.js';
import { ClassicDecoder } from './classic.js';
import { MODELS, MuseFirmware } from './firmware.js';
import { handshake } from './handshake.js';
import { ATHENA, CLASSIC, command, LABELS, PROFILE, RATE_HZ, zeroOf } from './protocol.js';

const TITLE = 'the Muse';

function describe(labels: string[] | undefined, isAthena: boolean, batteryPercent?: number) {
  const format = isAthena ? ATHENA : CLASSIC;
  const channels = [
    ...LABELS.map((label) => ({ ...electrode(label), railUv: (zeroOf(format) - 1) * format.uvPerCount })),
    ...axes('Accel', 'g'),
    ...axes('Gyro', 'deg/s'),
  ];
  return {
    info: relabel({ channels, rateHz: RATE_HZ }, labels, TITLE),
    counterModulus: format.counterModulus,
    // L1 asks for low latency.
    startCommand: Buffer.concat((isAthena ? ['dc001', 'L1'] : ['d']).map(command)),
    createDecoder: (emit, events) =>
      isAthena ? new AthenaDecoder(emit, events, batteryPercent) : new ClassicDecoder(emit, batteryPercent),
  } satisfies Partial<Amplifier>;
}

/** InteraXon's Muse 2016, Muse 2, Muse S and Muse S Athena. */
export const muse = defineDriver({
  settings: { adapter },
  bluetooth: PROFILE,
  models: MODELS,
  create: ({ channels }) => ({
    title: TITLE,
    ...describe(channels, false),
    line: { baudRate: 115_200 },
    isWireless: true,
    bluetooth: PROFILE,
    async handshake(dialogue) {
      const { isAthena, batteryPercent } = await handshake(dialogue);
      return describe(channels, isAthena, batteryPercent);
    },
    stopCommand: command('h'),
    firstSampleSeconds: 5,
    keepAlive: { command: command('k'), seconds: 10 },
    createFirmware: (board, model) => new MuseFirmware(board, model),
  }),
});
