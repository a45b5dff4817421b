/** Finds an adapter, and the devices that it hears. */
import type { GattProfile } from '../amplifier.js';
import { Bluez, type BluezObject, explained } from './bluez.js';

export type Adapter = BluezObject<'Adapter1'>;
export type BluezDevice = BluezObject<'Device1'>;

const SEARCH_SECONDS = 10;
/** With no name to go by, a second device has this long to be heard. */
const SECOND_DEVICE_SECONDS = 2;

export const nameOf = ({ path }: Adapter) => path.replace(/.*\//, '');
export const titleOf = ({ Name, Address }: BluezDevice) => (Name ? `${Name} (${Address})` : `${Address}`);
const isSame = (given: string, ...names: (string | undefined)[]) =>
  names.some((name) => name?.toLowerCase() === given.toLowerCase());

/** It is never switched on unasked: someone may have switched it off for a reason. */
export function pickAdapter(bluez: Bluez, wanted?: string): Adapter {
  const all = bluez.list('Adapter1');
  if (all.length === 0) throw new Error('there is no Bluetooth adapter: plug one in, or enable the built-in one');
  const fitting = all.filter((each) => wanted === undefined || isSame(wanted, nameOf(each), each.Address));
  if (fitting.length === 0) {
    throw new Error(`there is no Bluetooth adapter ${wanted}: set adapter to ${all.map(nameOf).join(' or ')}`);
  }
  const adapter = fitting.find(({ Powered }) => Powered);
  if (adapter) return adapter;
  const advice = 'run "rfkill unblock bluetooth" and "bluetoothctl power on"';
  throw new Error(`the Bluetooth adapter ${nameOf(fitting[0])} is switched off: ${advice}`);
}

/** BlueZ also remembers devices that have gone. One that is connected does not advertise. */
function inRange(bluez: Bluez, adapter: Adapter): BluezDevice[] {
  return bluez.list('Device1', adapter.path).filter(({ RSSI, Connected }) => RSSI !== undefined || Connected);
}

/** BlueZ ends a program's subscriptions when it exits, but leaves its device connected. */
function isInUse(bluez: Bluez, { path, Connected }: BluezDevice): boolean {
  return Connected === true && bluez.list('GattCharacteristic1', path).some(({ Notifying }) => Notifying);
}

/** Each client has a scan of its own, so this disturbs no other. */
async function scanning<T>(bluez: Bluez, { path }: Adapter, signal: AbortSignal | undefined, look: () => Promise<T>) {
  const filter = { signature: 'a{sv}', body: [[['Transport', ['s', 'le']]]] };
  await bluez.call('Adapter1', path, 'SetDiscoveryFilter', { ...filter, signal });
  await bluez.call('Adapter1', path, 'StartDiscovery', { signal });
  const found = await look();
  // A radio that scans connects badly. If the scan has already ended, so much the better.
  await bluez.call('Adapter1', path, 'StopDiscovery', { signal }).catch(() => {});
  return found;
}

/** The device with the name or address that is `wanted`, or else the only one in range that fits the profile. */
export async function findDevice(
  bluez: Bluez,
  adapter: Adapter,
  { product, names, wanted }: GattProfile & { wanted?: string },
  signal?: AbortSignal,
): Promise<BluezDevice> {
  const fits = ({ Name, Address }: BluezDevice) => (wanted ? isSame(wanted, Name, Address) : names.test(Name ?? ''));
  const candidates = () => inRange(bluez, adapter).filter(fits);
  const found = await scanning(bluez, adapter, signal, async () => {
    const isHeard = await bluez.until(() => candidates().length > 0, { seconds: SEARCH_SECONDS, signal });
    if (isHeard && !wanted) await bluez.until(() => false, { seconds: SECOND_DEVICE_SECONDS, signal });
    return candidates();
  });
  const free = found.filter((device) => !isInUse(bluez, device));
  if (free.length === 1) return free[0];
  if (free.length > 1) throw new Error(`${free.map(titleOf).join(' and ')} are in range: set port to one of them`);
  if (found.length > 0) throw new Error(`${titleOf(found[0])} is in use by another program on this host: close that`);
  throw new Error(
    `no ${product} ${wanted ? `with the name or address ${wanted} ` : ''}is in range: ` +
      'check that it is switched on and charged, and that no phone is connected to it',
  );
}

/** All that an adapter hears in `seconds`. It connects to none. */
export async function scan(seconds: number, wantedAdapter?: string): Promise<BluezDevice[]> {
  const bluez = await Bluez.open();
  try {
    const adapter = pickAdapter(bluez, wantedAdapter);
    return await scanning(bluez, adapter, undefined, async () => {
      await bluez.until(() => false, { seconds });
      return inRange(bluez, adapter);
    });
  } catch (error) {
    throw explained(error);
  } finally {
    bluez.close();
  }
}
