import { InvalidArgumentError } from 'commander';
import { type BrokerAddress, brokerAddress } from '../../mqtt/external/address.js';
import { type SettingsOptions, settingsFrom } from './options.js';

export interface BrokerOptions extends SettingsOptions {
  mqtt?: string;
  gateway?: string;
}

export const nameThat = (problemOf: (name: string) => string | undefined) => (name: string) => {
  const problem = problemOf(name);
  if (problem) throw new InvalidArgumentError(`The name ${problem}.`);
  return name;
};

/** For a command that is a client of gateways. With no URL, it is the embedded broker of this host. */
export function brokerFrom(options: BrokerOptions): BrokerAddress {
  const { url, embeddedPort, ...credentials } = settingsFrom(options, { flags: { 'mqtt.url': options.mqtt } }).mqtt;
  return brokerAddress(url ?? `mqtt://127.0.0.1:${embeddedPort}`, credentials);
}
