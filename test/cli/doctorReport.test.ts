import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Playback } from '../../drivers/emulation/playback.js';
import { readConnection } from '../../runtime/diagnostics/report.js';
import { driven, signalFor } from '../drivers/bench.js';
import { circles, misfit } from '../drivers/bluetooth/support.js';
import { privateBluez } from '../support/bluez.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { launch, until } from '../support/live.js';
import { cytonOnPty } from '../support/pty.js';

test("a Cyton's report has no secrets, and emulate plays it to the same findings", async (context) => {
  const signal = signalFor({ driver: 'cyton' }, (t, c) => (c === 1 ? 5 : (10 + c) * Math.sin(60 * t)));
  const { path } = await cytonOnPty(context, signal, { model: 'v2' });
  const file = join(scratchFolder(), 'report.json');
  const secrets = ['--mqtt', 'mqtt://hidden1:hidden2@127.0.0.1:1', '--set', 'dashboard.password=hidden3'];
  const env = { ...process.env, EEGATE_MQTT_PASSWORD: 'hidden4' };
  const doctor = launch(['doctor', '--driver', 'cyton', '--port', path, '--report', file, ...secrets], { env });
  await until(() => doctor.output.stderr.includes("the wearer's EEG"));
  expect(() => statSync(file)).toThrow();
  expect(await doctor.status).toBe(1);
  const text = readFileSync(file, 'utf8');
  expect([text.includes('hidden'), statSync(file).mode & 0o777]).toEqual([false, 0o600]);
  expect(JSON.parse(text)).toMatchObject({
    versions: { node: process.version },
    settings: { mqtt: { url: 'mqtt://127.0.0.1:1' }, streams: { main: { port: path } } },
    findings: expect.arrayContaining([expect.objectContaining({ subject: 'Fp2', verdict: 'problem' })]),
    // The second is the impedance check.
    streams: { main: { connections: { length: 2 } } },
  });
  expect(Buffer.concat(readConnection(file, 'cyton').map(({ bytes }) => bytes)).toString('latin1')).toMatch(
    /^svOpenBCI.*v2.0.1/s,
  );

  const device = launch(['emulate', 'cyton', '--report', file]);
  const [port] = await until(() => /tcp:\S+/.exec(device.output.stdout));
  const again = launch(['doctor', '--driver', 'cyton', '--port', port]);
  await again.status;
  const electrodes = (output: string) => output.match(/\w+ +\w+ +(flat: )?[\d.]+ uV rms/g);
  expect(electrodes(again.output.stdout)).toHaveLength(8);
  expect(electrodes(again.output.stdout)).toEqual(electrodes(doctor.output.stdout));

  expect(eegate('doctor', '--report', file)).toMatchObject({ status: 2, stderr: expect.stringContaining('exists') });
  expect(eegate('emulate', 'muse', '--report', file).stderr).toContain('holds main (cyton)');
});

test("a Bluetooth headset's report becomes a test, with its handshake and its loss", async (context) => {
  const headset = await (await privateBluez(context)).headset('muse', 'athena', 'MuseS-3C4D', circles(256));
  let notifications = 0;
  headset.radio.drops = () => ++notifications === 40;
  const file = join(scratchFolder(), 'report.json');
  await launch(['doctor', '--driver', 'muse', '--report', file]).status;

  const { clock, capture, device, start } = driven({ driver: 'muse' });
  await new Playback(readConnection(file, 'muse'), { clock }).attach(device);
  start();
  await clock.run(7);
  expect([capture.gaps, capture.allReadings]).toEqual([[{ lost: 16, estimate: false }], [{ batteryPercent: 82 }]]);
  expect(capture.samples.length).toBeGreaterThan(1000);
  expect(misfit(capture.samples)).toBeLessThan(2);
});

test.for([
  ['Fp1,Fp2\n1,2\n', 'is not a whole report'],
  ['{"format": "eegate-doctor-report-1", "streams": {"main": {"driver": "cyton", "conn', 'is not a whole report'],
  [
    '{"format": "eegate-doctor-report-1", "streams": {"a": {"driver": "cyton", "connections": [[[0, "device", "a0c"]]]}}}',
    'is damaged at streams.a.connections.0.0.2',
  ],
  [
    '{"format": "eegate-doctor-report-1", "streams": {"a": {"driver": "cyton", "connections": [[[0, "host", "73"]]]}}}',
    'sent nothing',
  ],
])('%j is refused as a report', ([text, message]) => {
  const file = join(scratchFolder(), 'report.json');
  writeFileSync(file, text);
  expect(() => readConnection(file, 'cyton')).toThrow(message);
});
