import { messageOf } from '../../runtime/util/errors.js';
import type { GattProfile } from '../amplifier.js';
import type { Link, LinkListener } from '../links/link.js';
import { type Bluez, type BluezObject, explained } from './bluez.js';
import { BluetoothRecordReader, LIST, READ, record, VALUE } from './records.js';
import { type BluezDevice, titleOf } from './scan.js';

/** BlueZ takes some 2 s to disconnect, and goes on with it whether or not anyone waits. */
const FAREWELL_SECONDS = 0.4;

/** Ends the connection to a device, or the attempt at one, and then that to BlueZ. */
export async function leave(bluez: Bluez, device?: BluezDevice): Promise<void> {
  if (device) await bluez.call('Device1', device.path, 'Disconnect', { seconds: FAREWELL_SECONDS }).catch(() => {});
  bluez.close();
}

/** A connected device as a stream of records. It is never paired, and only what the driver asks for is read. */
export class GattLink implements Link {
  /** By their position in the profile. */
  private readonly characteristics: (BluezObject<'GattCharacteristic1'> | undefined)[];
  private readonly reader = new BluetoothRecordReader((kind, position, bytes, length) => {
    const value = Buffer.from(bytes.subarray(0, length));
    // BlueZ refuses an operation while another is under way.
    this.queue = this.queue
      .then(() => (this.listener ? this.perform(kind, position, value) : undefined))
      .catch((error) => this.lose(`${titleOf(this.device)} took no command: ${messageOf(explained(error))}`));
  });
  private queue = Promise.resolve();
  private listener?: LinkListener;
  private closing?: Promise<void>;

  constructor(
    private readonly bluez: Bluez,
    private readonly device: BluezDevice,
    private readonly profile: GattProfile,
  ) {
    const present = bluez.list('GattCharacteristic1', device.path);
    this.characteristics = profile.characteristics.map(({ uuid }) => present.find(({ UUID }) => UUID === uuid));
  }

  async subscribe(listener: LinkListener, signal?: AbortSignal): Promise<void> {
    const { bluez, device } = this;
    const positions = new Map<string, number>();
    for (const [position, characteristic] of this.characteristics.entries()) {
      if (characteristic && this.profile.characteristics[position].notifies)
        positions.set(characteristic.path, position);
    }
    await bluez.follow(device.path, signal);
    for (const path of positions.keys()) await bluez.call('GattCharacteristic1', path, 'StartNotify', { signal });
    this.listener = listener;
    bluez.onValue = (path, value) => {
      const position = positions.get(path);
      if (position !== undefined) this.listener?.data(record(VALUE, position, value));
    };
    const check = () => {
      if (bluez.failure) this.lose(bluez.failure.message);
      else if (!bluez.get('Device1', device.path)?.Connected) {
        this.lose(`${titleOf(device)} disconnected: it was switched off, or went out of range`);
      }
    };
    bluez.watch(check);
    check();
  }

  write(bytes: Uint8Array): Promise<void> {
    this.reader.push(bytes);
    return this.queue;
  }

  close(): Promise<void> {
    this.listener = undefined;
    this.closing ??= leave(this.bluez, this.device);
    return this.closing;
  }

  private async perform(kind: number, position: number, value: Buffer): Promise<void> {
    const { bluez, characteristics } = this;
    const target = characteristics[position];
    if (kind === LIST) {
      this.listener?.data(record(LIST, 0, Uint8Array.from(characteristics.flatMap((each, i) => (each ? i : [])))));
    } else if (kind === READ) {
      const noOptions = { signature: 'a{sv}', body: [[]] };
      const reading = target && bluez.call<Buffer>('GattCharacteristic1', target.path, 'ReadValue', noOptions);
      const answer = await reading?.catch(() => undefined);
      this.listener?.data(record(READ, position, answer));
    } else if (target) {
      const type = target.Flags?.includes('write-without-response') ? 'command' : 'request';
      const body = [value, [['type', ['s', type]]]];
      await bluez.call('GattCharacteristic1', target.path, 'WriteValue', { signature: 'aya{sv}', body });
    }
  }

  private lose(reason: string): void {
    const { listener } = this;
    this.listener = undefined;
    listener?.lost(reason);
  }
}
