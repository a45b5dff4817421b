import type { Board, Firmware } from '../amplifier.js';
import { toCount } from '../converter.js';
import {
  AUX_AT,
  AUX_COMMANDS,
  CHANNEL_CODES,
  COUNTER_AT,
  CYTON_RATE_HZ,
  EEG_AT,
  EEG_CHANNELS,
  FOOTER_ACCELEROMETER,
  FOOTER_AT,
  FOOTER_AUX_WORDS,
  FRAME_BYTES,
  firstChannelOf,
  G_PER_COUNT,
  GAINS,
  HEADER,
  IMPEDANCE,
  RESET_GAIN,
  uvPerCount,
} from './protocol.js';

const RADIO_FAILURE = 'Failure: Communications timeout - Device failed to poll Host';
const REPLIES: Record<string, string | undefined> = {
  V: 'v3.1.2',
  d: 'updating channel settings to default',
  D: '060110',
  '/0': 'Success: default',
  '/2': 'Success: analog',
  '/3': 'Success: digital',
  '/4': 'Success: marker',
  '>': 'Time stamp OFF',
};
/** Commands of more than one character, by their first. */
const COMMAND_LENGTHS: Record<string, number | undefined> = { '/': 2, '`': 2, z: 5, x: 9 };
/** Those that came with firmware 3, by their first character. */
const NEW_COMMANDS = '/`V';
const FIRMWARE_LINES: Record<string, string> = { v1: '', v2: 'Firmware: v2.0.1\n', v3: 'Firmware: v3.1.2\n' };
const FRAMES_PER_ACCELERATION = 10;
/** Electrode n has an impedance of n times this. */
const ELECTRODE_OHMS = 10_000;

/** A Cyton behind its dongle, lying level, with a Daisy if it has 16 inputs. Of a channel's settings it obeys the gain. */
export class CytonFirmware implements Firmware {
  private readonly frame = Buffer.alloc(FRAME_BYTES);
  private readonly channels: { gain: number; isDriven: boolean; count: number }[];
  private readonly hasDaisy: boolean;
  private usesDaisy: boolean;
  private auxCommand: string = AUX_COMMANDS.accelerometer;
  private marker = 0;
  private command = '';

  constructor(
    private readonly board: Board,
    inputs: number,
    private readonly version = 'v3',
  ) {
    this.channels = Array.from({ length: inputs }, () => ({ gain: RESET_GAIN, isDriven: false, count: 0 }));
    this.usesDaisy = this.hasDaisy = inputs > EEG_CHANNELS;
    this.frame[0] = HEADER;
  }

  receive(byte: number): void {
    const command = this.command + String.fromCharCode(byte);
    const isKnown = this.version === 'v3' || !NEW_COMMANDS.includes(command[0]);
    this.command = isKnown && command.length < (COMMAND_LENGTHS[command[0]] ?? 1) ? command : '';
    if (this.command || !isKnown) return;
    const { board } = this;
    const reply = board.powered ? this.obey(command) : RADIO_FAILURE;
    const ending = board.powered && this.version === 'v1' && command.length > 1 ? '' : '$$$';
    if (reply && !board.streaming) board.reply(Buffer.from(reply + ending));
  }

  encode(index: number, microvolts: Float64Array, marker: number): Uint8Array {
    const { frame } = this;
    const first = this.usesDaisy ? firstChannelOf(index, this.channels.length) : 0;
    frame[COUNTER_AT] = index;
    this.channels.forEach((channel, i) => {
      const before = channel.count;
      channel.count = toCount(microvolts[i] + (channel.isDriven ? toneUv(index, i) : 0), uvPerCount(channel.gain));
      const sent = this.usesDaisy ? Math.trunc((before + channel.count) / 2) : channel.count;
      if (i >= first && i < first + EEG_CHANNELS) frame.writeIntBE(sent, EEG_AT + 3 * (i - first), 3);
    });
    this.encodeAux(index, marker || this.marker);
    this.marker = 0;
    return frame;
  }

  /** In the digital mode, a marker is a pulse on D11. */
  private encodeAux(index: number, marker: number): void {
    const { frame, auxCommand } = this;
    const isAccelerometer = auxCommand === AUX_COMMANDS.accelerometer;
    frame.fill(0, AUX_AT);
    frame[FOOTER_AT] = isAccelerometer ? FOOTER_ACCELEROMETER : FOOTER_AUX_WORDS;
    if (isAccelerometer && index % FRAMES_PER_ACCELERATION === 0) frame.writeInt16BE(1 / G_PER_COUNT, AUX_AT + 4);
    if (auxCommand === AUX_COMMANDS.digital) frame[AUX_AT] = Math.sign(marker);
    if (auxCommand === AUX_COMMANDS.marker) frame[AUX_AT + 1] = marker;
  }

  /** Returns the reply, without its ending. */
  private obey(command: string): string | undefined {
    if (command === 'v' && this.version === 'v1' && this.board.streaming) return undefined;
    if (command === 'b') this.board.start();
    if (command === 's' || command === 'v') this.board.stop();
    if (command === 'v' || command === 'd') {
      for (const channel of this.channels) Object.assign(channel, { gain: RESET_GAIN, isDriven: false });
    }
    if (command[0] === '/' && REPLIES[command]) this.auxCommand = command;
    if (command[0] === '`') this.marker = command.charCodeAt(1);
    if (command[0] === 'x' || command[0] === 'z') return this.setChannel(command);
    return /^[vcC]$/.test(command) ? this.switchDaisy(command) : REPLIES[command];
  }

  private switchDaisy(command: string): string | undefined {
    const { hasDaisy, usesDaisy: used } = this;
    this.usesDaisy = hasDaisy && command !== 'c';
    if (command === 'c') return used ? 'daisy removed' : undefined;
    if (command === 'C') return hasDaisy ? `${used ? '' : 'daisy attached'}16` : 'no daisy to attach!8';
    const converters = ['Board', ...(hasDaisy ? ['Daisy'] : [])].map((name) => `On ${name} ADS1299 Device ID: 0x3E\n`);
    return `OpenBCI V3 8-16 channel\n${converters.join('')}LIS3DH Device ID: 0x33\n${FIRMWARE_LINES[this.version]}`;
  }

  private setChannel(command: string): string {
    const index = CHANNEL_CODES.indexOf(command[1]);
    const channel = this.channels[index];
    if (!channel || !/^(x.[01][0-6][0-7][01]{3}X|z.[01]{2}Z)$/.test(command)) return 'Failure: bad command';
    if (command[0] === 'x') channel.gain = GAINS[Number(command[3])];
    else channel.isDriven = command.slice(2, 4) !== '00';
    if (this.version === 'v1') {
      const settings = command[0] === 'x' ? 'channel settings' : 'impedance detect settings';
      return `ready to accept new ${settings}\r\nupdating ${settings}\r\n`;
    }
    const done = `${command[0] === 'x' ? 'Channel' : 'Lead off'} set for ${index + 1}`;
    return this.version === 'v2' ? `${done}\r\n` : `Success: ${done}`;
  }
}

function toneUv(index: number, channel: number): number {
  const ohms = (channel + 1) * ELECTRODE_OHMS + IMPEDANCE.seriesOhms;
  return IMPEDANCE.microamperes * ohms * Math.sin((2 * Math.PI * IMPEDANCE.toneHz * index) / CYTON_RATE_HZ);
}
