import type { GattProfile } from '../amplifier.js';
import type { Port } from '../links/link.js';
import { Bluez, explained, RESTART_ADVICE } from './bluez.js';
import { BusError } from './bus.js';
import { GattLink, leave } from './link.js';
import { type BluezDevice, findDevice, pickAdapter, titleOf } from './scan.js';

const CONNECT_SECONDS = 30;
const SERVICES_SECONDS = 15;
/** The pause after each attempt that is refused. A first one often is. */
const BACK_OFF_SECONDS = [0.25, 0.5, 1];

/**
 * A Bluetooth Low Energy device, by its name or address, or the only one in range. The port then keeps to the device
 * that it first reached, so that a stream never goes on with someone else's headset.
 */
export function bluetoothPort(profile: GattProfile, given?: string, adapter?: string): Port {
  let reached: BluezDevice | undefined;
  return {
    kind: 'bluetooth',
    isWireless: true,
    get name() {
      return reached ? titleOf(reached) : (given ?? 'Bluetooth');
    },
    async open(listener, signal) {
      const bluez = await Bluez.open(signal);
      let device: BluezDevice | undefined;
      try {
        const wanted = reached?.Address ?? given;
        device = await findDevice(bluez, pickAdapter(bluez, adapter), { ...profile, wanted }, signal);
        await connect(bluez, device, signal);
        const link = new GattLink(bluez, device, profile);
        await link.subscribe(listener, signal);
        reached = device;
        return link;
      } catch (error) {
        await leave(bluez, device);
        throw explained(error);
      }
    },
  };
}

async function connect(bluez: Bluez, device: BluezDevice, signal?: AbortSignal): Promise<void> {
  const { path } = device;
  // It was left by a program that has ended, or it is the last connection, still closing.
  if (device.Connected) await bluez.call('Device1', path, 'Disconnect', { signal }).catch(() => {});
  for (let attempt = 0; ; attempt++) {
    try {
      return await attemptToConnect(bluez, path, signal);
    } catch (error) {
      if (!(error instanceof BusError) || error.code === 'AccessDenied') throw error;
      if (error.code === 'NoReply' || attempt === BACK_OFF_SECONDS.length) {
        throw new Error(`cannot connect to ${titleOf(device)} (${error.message}): bring it closer; ${RESTART_ADVICE}`);
      }
      await bluez.until(() => false, { seconds: BACK_OFF_SECONDS[attempt], signal });
    }
  }
}

async function attemptToConnect(bluez: Bluez, path: string, signal?: AbortSignal): Promise<void> {
  const now = () => bluez.get('Device1', path);
  await bluez.call('Device1', path, 'Connect', { seconds: CONNECT_SECONDS, signal });
  // BlueZ may announce the connection after it has replied.
  await bluez.until(() => now()?.Connected, { signal });
  await bluez.until(() => now()?.ServicesResolved || !now()?.Connected, { seconds: SERVICES_SECONDS, signal });
  if (!now()?.Connected) throw new BusError('Failed', 'it disconnected at once');
  if (!now()?.ServicesResolved) throw new BusError('NoReply', 'it does not list its services');
}
