import type { Command } from 'commander';
import { DRIVER_NAMES } from '../../../drivers/registry.js';
import type { Settings } from '../../config/schema/schema.js';
import { type InputOptions, withInputOptions } from './input.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from './options.js';

export interface StreamOptions extends SettingsOptions, InputOptions {
  driver?: string;
  port?: string;
  mqtt?: string;
}

const STREAM_HELP = {
  rate: 'the sampling rate of an amplifier that has several, or of a recording that does not state it',
  channels: "the electrodes' sites in the amplifier's order (Fp1,Fp2,...), or the channels to take from LSL or a file",
};

/** Adds the options that describe a gateway with one stream, `main`. */
export function withStreamOptions(command: Command): Command {
  command
    .option('--driver <name>', `driver of the stream "main": ${DRIVER_NAMES.join(', ')}`)
    .option(
      '--port <path>',
      "the amplifier's serial port, tcp://host:port or Bluetooth name, an LSL stream, or the recording to replay",
    )
    .option('--mqtt <url>', 'the broker (default: an embedded one, on this host only)');
  return withSettingsOptions(withInputOptions(command, STREAM_HELP));
}

export function streamSettingsFrom(options: StreamOptions): Settings {
  const flags = {
    'streams.main.driver': options.driver,
    [`streams.main.${options.driver === 'replay' ? 'file' : 'port'}`]: options.port,
    'streams.main.channels': options.channels,
    'streams.main.rateHz': options.rate,
    'streams.main.unit': options.unit,
    'streams.main.eeg': options.eeg,
    'streams.main.stream': options.stream,
    'mqtt.url': options.mqtt,
  };
  return settingsFrom(options, { flags });
}
