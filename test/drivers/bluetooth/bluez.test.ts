/** Both Bluetooth drivers, through a real D-Bus daemon and dbusmock's BlueZ. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createSource } from '../../../drivers/registry.js';
import type { SourceOptions } from '../../../drivers/source.js';
import { GATT, privateBluez } from '../../support/bluez.js';
import { until } from '../../support/live.js';
import { ROOT } from '../../support/requirements.js';
import { Capture } from '../support.js';
import { circles, MODELS, misfit } from './support.js';

const MUSE = { driver: 'muse', port: 'Muse-1A2B' };
const museOn = (bluez: Awaited<ReturnType<typeof privateBluez>>, state = {}, name = MUSE.port) =>
  bluez.headset('muse', 'classic', name, circles(256), state);

function started(options: SourceOptions) {
  const source = createSource(options);
  const capture = new Capture(source.info.channels.length);
  source.start(capture);
  onTestFinished(() => source.stop());
  const more = (count = 50) => {
    const before = capture.samples.length;
    return until(() => capture.samples.length >= before + count);
  };
  const says = (words: RegExp) => until(() => capture.states.some(({ detail }) => words.test(detail)));
  return { source, capture, more, says };
}

test.for(MODELS)('$name streams, counts a loss, and is left stopped and never paired', async (device, context) => {
  const { driver, model, name, rateHz } = device;
  const bluez = await privateBluez(context);
  const headset = await bluez.headset(driver, model, name, circles(rateHz));
  const { source, capture, more } = started({ driver, port: name.toUpperCase() });
  await more(150);
  headset.emulator.inject({ type: 'dropped-frames', count: 3 });
  await more(300);
  await source.stop();
  expect(capture.states.map(({ detail }) => detail)).toEqual([
    expect.any(String),
    expect.stringContaining(headset.address),
  ]);
  expect(capture.gaps.filter(({ lost }) => lost > 1)).toEqual([{ lost: expect.any(Number), estimate: false }]);
  expect(misfit(capture.samples)).toBeLessThan(2);
  await until(() => headset.calls('Disconnected').length > 0);
  expect(headset.commands().join(' ')).toBe(
    { classic: 'h p21 s d h', athena: 'h p21 s dc001 dc001 L1 h', 'v2.0.1': 'N b s', 'v3.0.2': 'n b s' }[model],
  );
  expect(new Set(headset.calls('WriteValue').map(({ type }) => type))).toEqual(new Set(['command']));
  expect([headset.calls('Pair').length, headset.calls('ReadValue').length]).toEqual([0, driver === 'muse' ? 0 : 1]);
});

test('with no port it takes the only headset, and keeps to it when that goes and another comes', async (context) => {
  const bluez = await privateBluez(context);
  const own = await museOn(bluez);
  const other = await museOn(bluez, { inRange: false }, 'Muse-9999');
  await museOn(bluez, {}, 'A phone');
  const { capture, more, says } = started({ driver: 'muse' });
  await more();
  await Promise.all([other.set({ inRange: true }), own.set({ inRange: false }), own.drop()]);
  await says(/Muse-1A2B .* disconnected/);
  await says(new RegExp(`no Muse with the name or address ${own.address} is in range`));
  await own.set({ inRange: true });
  await more();
  expect(other.calls('Connect')).toEqual([]);
  expect(capture.gaps).toEqual([{ lost: expect.any(Number), estimate: true }]);
  expect(capture.gaps[0].lost).toBeGreaterThan(10 * 256);
});

test('with no port and two headsets it names both, and connects to neither', async (context) => {
  const bluez = await privateBluez(context);
  await museOn(bluez);
  await museOn(bluez, {}, 'MuseS-9999');
  await started({ driver: 'muse' }).says(/Muse-1A2B .* and MuseS-9999 .* are in range: set port/);
  expect(bluez.calls).toEqual([]);
});

test('two headsets stream side by side, each on the adapter that it is given', async (context) => {
  const bluez = await privateBluez(context, { adapters: ['hci0', 'hci1'] });
  await museOn(bluez);
  const { address } = await museOn(bluez, { adapter: 'hci1' }, 'Muse-9999');
  const streams = [started(MUSE), started({ driver: 'muse', port: address.toLowerCase(), adapter: 'hci1' })];
  await Promise.all(streams.map(({ more }) => more(256)));
  for (const { capture } of streams) expect(misfit(capture.samples)).toBeLessThan(2);
  await started({ ...MUSE, adapter: 'hci7' }).says(/no Bluetooth adapter hci7: set adapter to hci0 or hci1/);
});

test('a Muse that falls silent is connected anew, and one that sends nothing is never streaming', async (context) => {
  const headset = await museOn(await privateBluez(context));
  const { capture, more, says } = started(MUSE);
  await more();
  headset.emulator.inject({ type: 'board-off' });
  await says(/for 5 s: the Muse is connected and sends no EEG/);
  expect(capture.stateNames).toEqual(['connecting', 'streaming', 'stalled', 'stalled']);
  headset.emulator.inject({ type: 'board-on' });
  await more();
  expect(headset.calls('Connect').length).toBeGreaterThanOrEqual(3);
  expect(capture.gaps).toEqual([{ lost: expect.any(Number), estimate: true }]);
});

test('a Muse in its bootloader is told to start, and is connected anew', async (context) => {
  const headset = await (await privateBluez(context)).headset('muse', 'bootloader', MUSE.port, circles(256));
  const { more, says } = started(MUSE);
  await says(/was in its bootloader/);
  expect(headset.commands().slice(0, 2)).toEqual(['v1', '*1']);
  await headset.set({ characteristics: GATT.classic });
  await more();
});

test('a Ganglion whose version cannot be read is asked for its banner', async (context) => {
  const state = { characteristics: GATT.unreadable };
  const headset = await (await privateBluez(context)).headset('ganglion', 'v2.0.1', 'Simblee', circles(200), state);
  const { capture, more } = started({ driver: 'ganglion' });
  await more();
  expect([headset.commands()[0], misfit(capture.samples) < 2]).toEqual(['v', true]);
});

test('connections that are refused, dropped or slow are tried again, with no alarm', async (context) => {
  const headset = await museOn(await privateBluez(context), { outcomes: ['refused', 'dropped', 6] });
  const { capture, more } = started(MUSE);
  await more();
  expect([capture.stateNames, headset.calls('Connect').length]).toEqual([['connecting', 'streaming'], 3]);
});

test('an adapter that refuses or hangs is tried for ever, and a restart is advised and never made', async (context) => {
  const bluez = await privateBluez(context);
  const headset = await museOn(bluez, { outcomes: Array(4).fill('refused') });
  const { more, says } = started(MUSE);
  await says(/cannot connect to Muse-1A2B .*abort-by-local.*systemctl restart bluetooth/);
  await more();
  bluez.signal('SIGSTOP');
  await says(/the Bluetooth service does not answer.*systemctl restart bluetooth/);
  bluez.signal('SIGCONT');
  await more(256);
  bluez.signal('SIGKILL');
  await says(/the Bluetooth service has stopped/);
  await says(/the Bluetooth service is not running/);
  await bluez.start();
  await headset.appear();
  await more();
});

test("another program's headset is left alone, and one that a dead program left connected is taken", async (context) => {
  const bluez = await privateBluez(context);
  const headset = await museOn(bluez);
  const first = spawn(
    process.execPath,
    [
      join(ROOT, 'dist/runtime/cli/main.js'),
      'run',
      '--driver',
      'muse',
      '--port',
      MUSE.port,
      '--set',
      'mqtt.embeddedPort=0',
    ],
    { stdio: 'ignore' },
  );
  onTestFinished(() => void first.kill('SIGKILL'));
  await until(() => headset.commands().includes('d'));
  const { more, says } = started(MUSE);
  await says(/Muse-1A2B .* is in use by another program/);
  expect([headset.calls('Connect').length, headset.calls('Disconnected')]).toEqual([1, []]);
  first.kill('SIGKILL');
  await once(first, 'exit');
  await bluez.order('forget_subscriptions', { address: headset.address });
  await more();
});

test('a stop does not wait for a scan or a connection', async (context) => {
  const bluez = await privateBluez(context);
  const headset = await museOn(bluez, { outcomes: [60] });
  const [searching, connecting] = [started({ driver: 'ganglion' }), started(MUSE)];
  await until(() => headset.calls('Connect').length > 0);
  await Promise.all([searching.source.stop(), connecting.source.stop()]);
  // Had either waited, it would have had a failure to report.
  expect([searching.capture.stateNames, connecting.capture.stateNames]).toEqual([['connecting'], ['connecting']]);
});

test('no bus, no adapter, an adapter that is off and a user who is refused are each explained', async (context) => {
  await started(MUSE).says(/D-Bus cannot be reached \(ENOENT\)/);
  const bluez = await privateBluez(context, { adapters: [] });
  const { says } = started(MUSE);
  await says(/there is no Bluetooth adapter/);
  await Promise.all([
    bluez.order('add_adapter', { name: 'hci0' }),
    bluez.order('power', { name: 'hci0', isOn: false }),
  ]);
  await says(/hci0 is switched off: run "rfkill/);
  await privateBluez(context, { denies: '<deny send_destination="org.bluez"/>' });
  await says(/may not use Bluetooth.*usermod -aG bluetooth/);
});

test.for([MODELS[0], MODELS[2]])(
  '100 reconnections to $name leave memory and descriptors flat',
  async (device, context) => {
    const { driver, model, name, rateHz } = device;
    const headset = await (await privateBluez(context)).headset(driver, model, name, circles(rateHz));
    const script = join(ROOT, 'test/drivers/bluetooth/reconnect.mjs');
    const child = spawn(process.execPath, ['--expose-gc', script, driver, name], {
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    const uses = [];
    for (let connection = 0; connection <= 120; connection++) {
      uses.push((await once(child, 'message'))[0]);
      await headset.drop();
    }
    // The first twenty compile the code.
    const [before, after] = [uses[20], uses[120]];
    await context.annotate(`before ${JSON.stringify(before)}, after ${JSON.stringify(after)}`);
    expect([after.reconnects - before.reconnects, after.descriptors]).toEqual([100, before.descriptors]);
    expect(after.heapKb - before.heapKb).toBeLessThan(600);
  },
);
