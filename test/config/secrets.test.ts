import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { fileWith } from '../files/support.js';

const environment = { EEGATE_MQTT_PASSWORD: 'from: env', EEGATE_DASHBOARD_PASSWORD: '0123' };

test('the environment gives the passwords that the settings do not', () => {
  const settings = loadSettings({ environment, overrides: ['dashboard.host=0.0.0.0', 'mqtt.embeddedHost=0.0.0.0'] });
  expect([settings.mqtt.password, settings.dashboard.password]).toEqual(['from: env', '0123']);
  expect(loadSettings({ environment, overrides: ['mqtt.password=set'] }).mqtt.password).toBe('set');
  expect(loadSettings({ environment: { EEGATE_MQTT_PASSWORD: '' } }).mqtt.password).toBeUndefined();
});

test.each(['mqtt', 'dashboard'] as const)(
  '%s.passwordFile is found beside the settings, as any editor saves it',
  (name) => {
    const file = fileWith(`${name}: {passwordFile: secret}`, 'settings.yaml');
    for (const encoding of ['utf8', 'utf16le'] as const) {
      writeFileSync(join(dirname(file), 'secret'), '\ufeff pä ss \r\n', encoding);
      expect(loadSettings({ file, environment })[name].password).toBe(' pä ss ');
    }
  },
);

test.each([
  ['mqtt: {embeddedHost: 0.0.0.0}', 'is not a loopback address'],
  ['mqtt: {url: "mqtt://me:hunter2@host", caFile: ca.crt}', 'needs an mqtt.url with mqtts://'],
  ['mqtt: {url: "mqtts://host", certFile: pi.crt}', 'mqtt.keyFile: is missing'],
  ['mqtt: {password: hunter2, passwordFile: secret}', 'not both'],
  ['mqtt: {passwordFile: hunter2}', 'mqtt.passwordFile: cannot be read'],
  ['mqtt: {passwordFile: settings.yaml}\n# hunter2', 'must hold one line'],
  ['mqtt: {password:hunter2}', 'unknown key'],
  ['mqtt: {password hunter2}', 'unknown key'],
  ['mqtt: {password: [hunter2]}', 'must be text'],
  ['mqtt:\n  password hunter2', 'must be a section'],
  ['mqtt:\n  password: *hunter2', 'in quotes'],
  ['mqtt:\n  password: !hunter2', 'line 2'],
  ['mqtt:\n  password: |hunter2', 'line 2'],
  ['mqtt:\n  password: "\\hunter2"', 'line 2'],
  ['mqtt: {url: "mqtt://me:12/hunter2@host"}', 'percent-encoding'],
  ['dashboard: hunter2', 'must be a section'],
  [`dashboard: {password: ${'hunter2'.repeat(200)}}`, 'must be text'],
])('mistake %# is named, and its secret is not', (text, message) => {
  const load = () => loadSettings({ file: fileWith(text, 'settings.yaml'), environment: {} });
  expect(load).toThrow(message);
  expect(load).not.toThrow('unter2');
});
