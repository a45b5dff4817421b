/** A D-Bus of the test's own with dbusmock's BlueZ on it, and emulated headsets behind that. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished, type TestContext, vi } from 'vitest';
import { BluetoothRecordReader, record, VALUE } from '../../drivers/bluetooth/records.js';
import { Emulator } from '../../drivers/emulation/emulator.js';
import { memoryPorts } from '../../drivers/links/memory.js';
import { createAmplifier } from '../../drivers/registry.js';
import type { Recording } from '../../runtime/types/samples.js';
import { scratchFolder } from './cli.js';
import { needProgram, needPython, PYTHON, ROOT } from './requirements.js';

const muse = (id: string, flags = ['notify']) => ({ uuid: `273e00${id}-4c4d-454d-96be-f03bac821358`, flags });
const MUSE_CONTROL = muse('01', ['write-without-response', 'notify']);
const ganglion = (version?: string) => [
  { uuid: '2d30c082-f39f-4ce6-923f-3484ea480596', flags: ['read', 'notify'] },
  { uuid: '2d30c083-f39f-4ce6-923f-3484ea480596', flags: ['write-without-response', 'write'] },
  { uuid: '2d30c084-f39f-4ce6-923f-3484ea480596', flags: ['write-without-response', 'write'] },
  { uuid: '00002a28-0000-1000-8000-00805f9b34fb', flags: ['read'], value: version },
];

/** Each model's characteristics, written from the protocols and not from the drivers' tables. */
export const GATT = {
  classic: [MUSE_CONTROL, ...['03', '04', '05', '06', '07', '08', '09', '0a', '0b'].map((id) => muse(id))],
  athena: [MUSE_CONTROL, muse('13'), muse('14')],
  bootloader: [MUSE_CONTROL],
  'v3.0.2': ganglion('3.0.2'),
  'v2.0.1': ganglion('2.0.1'),
  unreadable: ganglion(),
};

export interface Call {
  call: string;
  address: string;
  uuid?: string;
  hex?: string;
  type?: string;
}

async function privateBus(context: TestContext, denies: string): Promise<string> {
  const folder = scratchFolder();
  const address = `unix:path=${join(folder, 'bus')}`;
  const policy = `<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>${denies}`;
  const config = `<busconfig><listen>${address}</listen><auth>EXTERNAL</auth><policy context="default">${policy}</policy></busconfig>`;
  writeFileSync(join(folder, 'bus.conf'), config);
  const args = [`--config-file=${join(folder, 'bus.conf')}`, '--nofork', '--print-address'];
  const daemon = spawn(needProgram(context, 'dbus-daemon'), args, { stdio: ['ignore', 'pipe', 'ignore'] });
  onTestFinished(() => void daemon.kill('SIGKILL'));
  await once(daemon.stdout, 'data');
  return address;
}

/** It is the system's bus for this test and the programs that it starts. `denies` are rules of the bus's policy. */
export async function privateBluez(context: TestContext, { adapters = ['hci0'], denies = '' } = {}) {
  needPython(context, 'dbusmock', 'gi');
  const address = await privateBus(context, denies);
  vi.stubEnv('DBUS_SYSTEM_BUS_ADDRESS', address);
  onTestFinished(() => void vi.unstubAllEnvs());
  const calls: Call[] = [];
  const headsets = new Map<string, (call: Call) => void>();
  const awaited: (() => void)[] = [];
  const done = () => new Promise<void>((resolve) => awaited.push(resolve));
  let service: ChildProcessWithoutNullStreams;
  const send = (name: string, fields: object) => service.stdin.write(`${JSON.stringify([name, fields])}\n`);
  const order = (name: string, fields: object) => Promise.all([done(), send(name, fields)]);

  async function start() {
    service = spawn(PYTHON, [join(ROOT, 'test/support/bluez.py'), address]);
    service.stderr.pipe(process.stderr);
    service.stdin.on('error', () => {});
    createInterface(service.stdout).on('line', (line) => {
      const event = JSON.parse(line);
      if (event.done) return awaited.shift()?.();
      calls.push(event);
      headsets.get(event.address)?.(event);
    });
    await done();
    for (const name of adapters) await order('add_adapter', { name });
  }
  onTestFinished(() => void service.kill('SIGKILL'));
  await start();

  /** A device in range, whose firmware is the emulator's. `state` overrules what the mock knows of it. */
  async function headset(driver: string, model: string, name: string, recording: Recording, state: object = {}) {
    const address = `00:55:DA:B0:00:${String(headsets.size + 10)}`;
    const amplifier = createAmplifier({ driver });
    const uuids = amplifier.bluetooth?.characteristics.map(({ uuid }) => uuid) ?? [];
    const emulator = new Emulator(amplifier, recording, { model });
    const radio = { drops: () => false };
    const reader = new BluetoothRecordReader((kind, position, bytes, length) => {
      if (kind !== VALUE || radio.drops()) return;
      send('notify', { address, uuid: uuids[position], hex: bytes.toString('hex', 0, length) });
    });
    const [near, far] = memoryPorts(name);
    await emulator.attach(far);
    onTestFinished(() => emulator.close());
    const link = await near.open({ data: (bytes) => reader.push(bytes), lost() {} });
    headsets.set(address, ({ call, uuid = '', hex = '' }) => {
      if (call === 'WriteValue') void link.write(record(VALUE, uuids.indexOf(uuid), Buffer.from(hex, 'hex')));
      if (call === 'Disconnected') emulator.inject({ type: 'silence' });
    });
    const characteristics = GATT[model as keyof typeof GATT];
    const appear = () => order('add_device', { address, name, adapter: 'hci0', characteristics, ...state });
    await appear();
    const own = (name: string) => calls.filter((each) => each.address === address && each.call === name);
    return {
      address,
      emulator,
      radio,
      appear,
      calls: own,
      /** What was written to it, less a Muse's framing. */
      commands: () =>
        own('WriteValue').map(({ hex = '' }) =>
          Buffer.from(hex, 'hex')
            .toString()
            .replace(/^.(.+)\n$/s, '$1'),
        ),
      set: (changes: object) => order('set_device', { address, ...changes }),
      drop: () => order('drop', { address }),
    };
  }

  return { calls, order, headset, start, signal: (name: NodeJS.Signals) => service.kill(name) };
}
