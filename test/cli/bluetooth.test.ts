/** The commands with a Bluetooth headset, through a private D-Bus and dbusmock's BlueZ. */
import { expect, test } from 'vitest';
import { circles, MODELS } from '../drivers/bluetooth/support.js';
import { privateBluez } from '../support/bluez.js';
import { eegate } from '../support/cli.js';
import { launch, record, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';

test('run finds a Muse and a Ganglion by itself, publishes them, and releases them when it stops', async (context) => {
  const [bluez, broker] = await Promise.all([privateBluez(context), runningMosquitto(context)]);
  const seen = await record(broker.url, 'g');
  const devices = [MODELS[1], MODELS[3]];
  const headsets = [];
  for (const { driver, model, name, rateHz } of devices)
    headsets.push(await bluez.headset(driver, model, name, circles(rateHz)));
  const streams = devices.flatMap(({ driver }) => ['--set', `streams.${driver}.driver=${driver}`]);
  const gateway = launch(['run', '--mqtt', broker.url, '--set', 'gateway.id=g', ...streams]);
  await until(() => devices.every(({ driver }) => seen.on(`${driver}/clean`).length > 60));
  // The sample that firmware 3 never sends is a gap, but must not make a controller hold back.
  await until(() => seen.json('ganglion/features').some(({ flaws }) => flaws.length === 0));
  expect(seen.json('ganglion/events')).toContainEqual(expect.objectContaining({ type: 'gap', lostSamples: 1 }));
  expect(seen.json('muse/meta').at(-1)).toMatchObject({
    channels: ['TP9', 'AF7', 'AF8', 'TP10'],
    rateHz: 256,
    device: { state: 'streaming', batteryPercent: 82 },
  });
  expect(await gateway.stop()).toBe(0);
  for (const { driver } of devices) {
    const firstChannel = seen
      .frames(`${driver}/clean`)
      .slice(40)
      .map(({ values }) => Math.abs(values[0]));
    expect(Math.max(...firstChannel)).toBeCloseTo(30, -1);
  }
  for (const headset of headsets) await until(() => headset.calls('Disconnected').length > 0);
  expect(headsets.map((headset) => headset.commands().at(-1))).toEqual(['h', 's']);
});

test('ports --scan lists the headsets that are heard, and connects to none', async (context) => {
  const bluez = await privateBluez(context);
  const { address } = await bluez.headset('muse', 'classic', 'Muse-1A2B\x1b[2J', circles(256));
  await bluez.headset('muse', 'classic', 'Muse-GONE', circles(256), { inRange: false });
  await bluez.headset('muse', 'classic', 'A phone', circles(256));
  // The mock has one scan for all its clients, so they take turns.
  const text = launch(['ports', '--scan', '1']);
  await text.status;
  const json = launch(['ports', '--scan', '1', '--json']);
  expect([await text.status, await json.status, bluez.calls]).toEqual([0, 0, []]);
  expect(text.output.stdout).toMatch(
    new RegExp(`${address} +bluetooth-le +Muse-1A2B.*\n +could be muse\n +signal -60 dBm\n$`),
  );
  expect(text.output.stdout).not.toContain('\x1b');
  const headsets = JSON.parse(json.output.stdout).filter(({ kind }) => kind === 'bluetooth-le');
  expect(headsets).toMatchObject([{ path: address, drivers: ['muse'] }]);
});

test('doctor checks the service, the adapter and the loss rate', async (context) => {
  const bluez = await privateBluez(context, { adapters: ['hci0', 'hci1'] });
  const headset = await bluez.headset('muse', 'classic', 'Muse-1A2B', circles(256));
  let notifications = 0;
  headset.radio.drops = () => ++notifications % 80 === 0;
  const doctor = launch(['doctor', '--driver', 'muse']);
  expect(await doctor.status).toBe(1);
  expect(doctor.output.stdout).toMatch(
    /ok +bluetooth.*ok +adapter +hci0 .* also hci1.*Muse-1A2B .* 4 channels at 256 Hz.*82 %.*problem +link +\d+ of \d+ samples were lost \(\d+\.\d %\)\n.*USB Bluetooth adapter.*ok +TP10.*1 problem/s,
  );
  await bluez.order('power', { name: 'hci1', isOn: false });
  const second = launch(['doctor', '--driver', 'muse', '--set', 'streams.main.adapter=hci1']);
  expect([await second.status, second.output.stdout]).toEqual([
    1,
    expect.stringMatching(/problem +adapter .*hci1 is switched off/),
  ]);
});

test('with no D-Bus, doctor and ports --scan say so, and ports alone does not look', () => {
  expect(eegate('doctor', '--driver', 'ganglion')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/problem +bluetooth .*needs Linux with BlueZ/),
  });
  expect(eegate('ports', '--scan')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('needs Linux with BlueZ'),
  });
  expect(eegate('ports').status).toBe(0);
});

test.for([
  [['--driver', 'muse', '--model', 'athena'], 'Muse', '4 channels at 256 Hz: TP9 AF7 AF8 TP10'],
  [['--driver', 'ganglion'], 'Ganglion', '4 channels at 200 Hz: Fp1 Fp2 C3 C4'],
  [['--driver', 'bridge'], 'bridge', '8 channels at 250 Hz: Fp1 Fp2 C3 C4'],
] as const)('demo %j runs with no Bluetooth on the host', async ([args, title, shape]) => {
  const demo = launch(['demo', ...args, '--set', 'mqtt.embeddedPort=0', '--set', 'dashboard.port=0']);
  await until(() => /peak raw \d+.*, clean \d+/.test(demo.output.stdout));
  expect(await demo.stop('SIGINT')).toBe(0);
  expect(demo.output.stdout).toMatch(new RegExp(`An emulated .*${title}.* plays.*${shape}`, 's'));
});
