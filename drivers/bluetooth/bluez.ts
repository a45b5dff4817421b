/** BlueZ, Linux's Bluetooth service: its objects, kept up to date from its signals, and calls to them. */
import { Bus, BusError, type BusSignal, type WaitOptions } from './bus.js';

const SERVICE = 'org.bluez';
const DAEMON = {
  destination: 'org.freedesktop.DBus',
  path: '/org/freedesktop/DBus',
  interface: 'org.freedesktop.DBus',
};
const OBJECT_MANAGER = 'org.freedesktop.DBus.ObjectManager';
const CHANGES = `sender='${SERVICE}',member='PropertiesChanged'`;

export const RESTART_ADVICE = 'if this goes on, restart Bluetooth with "sudo systemctl restart bluetooth"';

/** The properties that are used, by interface. */
export interface Properties {
  Adapter1: { Address?: string; Powered?: boolean };
  /** `RSSI` is there only while a scan hears the device. */
  Device1: { Address?: string; Name?: string; RSSI?: number; Connected?: boolean; ServicesResolved?: boolean };
  GattCharacteristic1: { UUID?: string; Flags?: string[]; Notifying?: boolean };
}

export type Kind = keyof Properties;
export type BluezObject<K extends Kind> = Properties[K] & { path: string };

/** As the library gives a dictionary of variants. */
type Variants = [name: string, variant: [signature: unknown, value: [unknown]]][];
type Interfaces = [name: string, properties: Variants][];

export class Bluez {
  /** Is given the notifications of the device that is followed. */
  onValue?: (path: string, value: Uint8Array) => void;
  private readonly objects = new Map<string, Map<string, Record<string, unknown>>>(
    ['Adapter1', 'Device1', 'GattCharacteristic1'].map((kind) => [`${SERVICE}.${kind}`, new Map()]),
  );
  private readonly watchers = new Set<() => void>();
  private bus!: Bus;
  private owner?: string;

  /** Rejects with the cause and what to do. It never starts the service. */
  static async open(signal?: AbortSignal): Promise<Bluez> {
    const bluez = new Bluez();
    bluez.bus = await Bus.open({ signal: (message) => bluez.hear(message), failed: () => bluez.changed() });
    try {
      await bluez.load(signal);
      return bluez;
    } catch (error) {
      bluez.close();
      throw explained(error);
    }
  }

  get failure(): Error | undefined {
    return this.bus.failure;
  }

  /** Those below `parent`, in the order of their paths. */
  list<K extends Kind>(kind: K, parent = ''): BluezObject<K>[] {
    const paths = [...(this.objects.get(`${SERVICE}.${kind}`)?.keys() ?? [])];
    return paths
      .filter((path) => path.startsWith(`${parent}/`))
      .sort()
      .flatMap((path) => this.get(kind, path) ?? []);
  }

  get<K extends Kind>(kind: K, path: string): BluezObject<K> | undefined {
    const properties = this.objects.get(`${SERVICE}.${kind}`)?.get(path);
    return properties && ({ ...properties, path } as BluezObject<K>);
  }

  call<T = void>(
    kind: Kind,
    path: string,
    member: string,
    options: WaitOptions & { signature?: string; body?: unknown[] } = {},
  ) {
    const { signature, body } = options;
    return this.bus.call<T>(
      { destination: SERVICE, path, interface: `${SERVICE}.${kind}`, member, signature, body },
      options,
    );
  }

  /** Asks for this device's notifications. Those of other devices never reach the process. */
  follow(device: string, signal?: AbortSignal): Promise<void> {
    return this.match(`${CHANGES},path_namespace='${device}',arg0='${SERVICE}.GattCharacteristic1'`, signal);
  }

  /** Calls back whenever an object changes or the service goes. Returns a function that ends that. */
  watch(watcher: () => void): () => void {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  /** Resolves to whether the condition came true in time. */
  async until(condition: () => unknown, options: WaitOptions): Promise<boolean> {
    let unwatch = () => {};
    try {
      return await this.bus.wait<boolean>(options, (resolve) => {
        const check = () => condition() && resolve(true);
        unwatch = this.watch(check);
        check();
      });
    } catch (error) {
      if (error instanceof BusError) return false;
      throw error;
    } finally {
      unwatch();
    }
  }

  close(): void {
    this.watchers.clear();
    this.bus.close();
  }

  private async load(signal?: AbortSignal): Promise<void> {
    const rules = [
      `sender='${DAEMON.destination}',member='NameOwnerChanged',arg0='${SERVICE}'`,
      `sender='${SERVICE}',interface='${OBJECT_MANAGER}'`,
      `${CHANGES},arg0='${SERVICE}.Adapter1'`,
      `${CHANGES},arg0='${SERVICE}.Device1'`,
    ];
    await Promise.all(rules.map((rule) => this.match(rule, signal)));
    const whoOwns = { ...DAEMON, member: 'GetNameOwner', signature: 's', body: [SERVICE] };
    this.owner = await this.bus.call<string>(whoOwns, { signal });
    const everything = { destination: SERVICE, path: '/', interface: OBJECT_MANAGER, member: 'GetManagedObjects' };
    await this.bus.call(everything, { signal }, (objects) => {
      for (const [path, interfaces] of objects as [string, Interfaces][]) this.add(path, interfaces);
    });
  }

  private match(rule: string, signal?: AbortSignal): Promise<void> {
    return this.bus.call(
      { ...DAEMON, member: 'AddMatch', signature: 's', body: [`type='signal',${rule}`] },
      { signal },
    );
  }

  private hear({ sender, path, member, body }: BusSignal): void {
    if (sender === DAEMON.destination && member === 'NameOwnerChanged' && body[1] === this.owner) {
      this.bus.fail(new Error('the Bluetooth service has stopped'));
    }
    // Any program on the bus can send a signal.
    if (sender !== this.owner) return;
    if (member === 'PropertiesChanged') this.change(path, ...(body as [string, Variants, string[]]));
    if (member === 'InterfacesAdded') this.add(...(body as [string, Interfaces]));
    if (member !== 'InterfacesRemoved') return;
    for (const name of body[1] as string[]) this.objects.get(name)?.delete(body[0] as string);
    this.changed();
  }

  private add(path: string, interfaces: Interfaces): void {
    for (const [name, variants] of interfaces) {
      this.objects.get(name)?.set(path, Object.fromEntries(variants.map(([key, [, [value]]]) => [key, value])));
    }
    this.changed();
  }

  private change(path: string, name: string, variants: Variants, invalidated: string[]): void {
    const properties = this.objects.get(name)?.get(path);
    if (!properties) return;
    let isChanged = invalidated.length > 0;
    for (const [key, [, [value]]] of variants) {
      if (key === 'Value') this.onValue?.(path, value as Uint8Array);
      else properties[key] = value;
      isChanged ||= key !== 'Value';
    }
    for (const key of invalidated) properties[key] = undefined;
    if (isChanged) this.changed();
  }

  private changed(): void {
    for (const watcher of this.watchers) watcher();
  }
}

const EXPLANATIONS: Record<string, string | undefined> = {
  NameHasNoOwner: 'the Bluetooth service is not running: install BlueZ, and run "sudo systemctl start bluetooth"',
  AccessDenied: 'this user may not use Bluetooth: run "sudo usermod -aG bluetooth $USER", and log in again',
  NoReply: `the Bluetooth service does not answer: ${RESTART_ADVICE}`,
};

/** An error from the bus, in words that say what to do. */
export function explained(error: unknown): unknown {
  if (!(error instanceof BusError)) return error;
  return new Error(EXPLANATIONS[error.code] ?? `Bluetooth failed (${error.message}): ${RESTART_ADVICE}`);
}
