import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadSettings, type SettingsSources } from '../../runtime/config/load/load.js';
import { gatewayIdFor } from '../../runtime/mqtt/contract/names.js';
import { UsageError } from '../../runtime/util/errors.js';
import { SETTINGS_DOC, withCurrentTable } from '../../scripts/settings-doc.js';
import { scratchFolder } from '../support/cli.js';

function fileWith(content: string | Buffer) {
  const file = join(scratchFolder(), 'settings.yaml');
  writeFileSync(file, content);
  return file;
}

function refusal(sources: SettingsSources) {
  try {
    loadSettings(sources);
  } catch (error) {
    expect(error).toBeInstanceOf(UsageError);
    return (error as Error).message;
  }
  throw new Error('the settings were accepted');
}

describe('files', () => {
  const text = 'gateway:\n  id: läb\npublish:\n  raw: true\n  healthSeconds: 1.5\n';
  const utf16 = (content: string) => Buffer.from(content, 'utf16le');
  test.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['UTF-16 LE', utf16(`\ufeff${text}`)],
    ['UTF-16 BE', utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 with no mark', utf16(text)],
    ['no-break spaces', text.replaceAll(' ', '\u00a0')],
    ['a Latin-1 comment', Buffer.concat([Buffer.from('# in \xb5V\n', 'latin1'), Buffer.from(text)])],
    ['yes, and a quoted number', text.replace('true', 'Yes').replace('1.5', '"1.5"')],
    ['empty sections and keys', `${text}log:\nmqtt:\n  url:\n`],
    ['JSON', '// note\n{\n\t"gateway": {"id": "läb"},\n\t"publish": {"raw": true, "healthSeconds": 1.5}\n}'],
  ])('%s reads like a clean file', (_, content) => {
    const settings = loadSettings({ file: fileWith(content) });
    expect(settings).toEqual(loadSettings({ file: fileWith(text) }));
    expect(settings).toMatchObject({ gateway: { id: 'läb' }, publish: { raw: true, healthSeconds: 1.5 } });
  });

  test('an empty file gives the defaults', () => {
    expect(loadSettings({ file: fileWith('') })).toEqual(loadSettings());
  });

  const aliases = [...'bcdefgh'].map((name, i) => `${name}: &${name} [${`*${'abcdefg'[i]},`.repeat(9)}]`);
  test.each([
    ['log:\n  level: info\n  level: warn\n', /line 3, .*unique/],
    ['log:\n\tlevel: info\n', /line 2, .*Tabs/],
    ['- a\n- b\n', /must hold keys/],
    [Buffer.from('gateway:\n  id: l\xe4b', 'latin1'), /line 2: .*save it as UTF-8/],
    ['#'.repeat(70_000), /larger than 64 KiB/],
    [`a: ${'['.repeat(60_000)}`, /nested more than 16/],
    ['a: &a [*a]', /nested more than 16|alias/],
    [['a: &a [1, 1]', ...aliases].join('\n'), /more than 100/],
  ])('refuses bad file %#', (content, message) => {
    expect(refusal({ file: fileWith(content) })).toMatch(message);
  });

  test('names a file that cannot be read', () => {
    expect(refusal({ file: join(scratchFolder(), 'none.yaml') })).toMatch(/none.yaml: cannot be read: no such file/);
  });

  test('finds a recording beside the settings file', () => {
    const file = fileWith('streams: {a: {driver: replay, file: x.edf}}');
    expect(loadSettings({ file }).streams.a.file).toBe(join(dirname(file), 'x.edf'));
  });
});

describe('sources', () => {
  test('flags win over --set, and that over the file, and that over defaults', () => {
    const settings = loadSettings({
      defaults: { 'publish.raw': true, 'gateway.id': 'default' },
      file: fileWith('gateway: {id: file}\nlog: {level: warn}\ncompute: {backend: native}'),
      overrides: ['log.level=debug', 'compute.backend=auto', 'mqtt.password="a=b"'],
      flags: { 'compute.backend': 'js', 'log.level': undefined },
    });
    const { publish, gateway, log, compute, mqtt } = settings;
    expect([publish.raw, gateway.id, log.level, compute.backend]).toEqual([true, 'file', 'debug', 'js']);
    expect(mqtt.password).toBe('a=b');
  });

  test('--set changes one stream, though an alias shares it with another', () => {
    const file = fileWith('streams:\n  a: &head {driver: synthetic, seed: 1}\n  b: *head');
    const { streams } = loadSettings({ file, overrides: ['streams.b.seed=2'] });
    expect([streams.a.seed, streams.b.seed]).toEqual([1, 2]);
  });

  test("another driver keeps the file's labels and drops its port", () => {
    const file = fileWith('streams: {main: {driver: cyton, port: /dev/x, channels: [Cz]}}');
    const { streams } = loadSettings({ file, flags: { 'streams.main.driver': 'synthetic' } });
    expect(streams.main).toEqual({ driver: 'synthetic', channels: ['Cz'] });
  });

  test('a host name becomes a safe id', () => {
    expect(['pi-3.lab.example', 'a/b #1', ''].map(gatewayIdFor)).toEqual(['pi-3', 'a-b-1', 'gateway']);
  });
});

describe('mistakes', () => {
  const cases: [string, string][] = [
    ['mqt.url=x', 'mqt: unknown key; did you mean mqtt?'],
    ['filters.high_pass=2', 'filters.high_pass: unknown key; did you mean filters.highPassHz?'],
    ['raw=true', 'raw: unknown key; did you mean publish.raw?'],
    ['driver=cyton', 'driver: unknown key; did you mean streams.main.driver?'],
    ['streams.a={driver: cyton, prot: x}', 'streams.a.prot: unknown key; did you mean streams.a.port?'],
    ['streams.b={driver: cyton, seed: 1}', 'streams.b.seed: does nothing with the cyton driver'],
    ['streams.c={driver: replay, speed: fast}', 'streams.c.file: is missing; the replay driver needs it'],
    ['streams.d={driver: synthetic, channels: [Cz, Cz]}', 'streams.d.channels: has "Cz" twice'],
    ['streams.e.driver=ctyon', 'not "ctyon"; did you mean cyton?'],
    ['streams.health.driver=synthetic', 'streams.health: the name is a topic of the gateway itself'],
    ['streams.a+b.driver=synthetic', 'streams.a+b: the name goes into topics'],
    ['gateway.id="a\\tb"', 'gateway.id: cannot contain control characters'],
    ['publish.healthSeconds=0', 'publish.healthSeconds: must be a number, 0.1 to 3600, not 0'],
    ['mqtt.url=localhost:1883', 'mqtt.url: must be a URL such as'],
    ['log.level', '--set log.level: write it as key=value'],
    ['compute.backend=[js', '--set compute.backend: the value is read as YAML'],
  ];

  test('are all reported at once, each with its key', () => {
    const message = refusal({ overrides: cases.map(([override]) => override) });
    for (const [, expected] of cases) expect(message).toContain(expected);
  });

  test('two streams cannot share a port', () => {
    const overrides = ['a', 'b'].map((name) => `streams.${name}={driver: cyton, port: /dev/x}`);
    expect(refusal({ overrides })).toContain('streams.b.port: is also the port of the stream a');
  });

  test.each([
    'mqtt.password=271828',
    'mqtt.password=*271828',
    'mqtt.password=!271828',
    'mqtt.password:271828',
    'mqtt.pasword=271828',
    'mqtt=mqtt://me:271828@host',
    'mqtt.url=http://me:271828@host',
    'mqtt.url=mqtt://me:1/271828@host',
  ])('%s does not show the password', (override) => {
    expect(refusal({ overrides: [override] })).not.toContain('271828');
  });

  test.each(['__proto__.x=1', 'constructor.prototype.x=1', 'streams.__proto__.x=1', 'log={__proto__: {x: 1}}'])(
    '%s is refused and pollutes nothing',
    (override) => {
      expect(refusal({ overrides: [override] })).toMatch(/__proto__|constructor/);
      expect('x' in {}).toBe(false);
    },
  );

  test('any value for any key is accepted, or refused as a mistake', () => {
    const key = fc.constantFrom('streams', 'streams.a', 'streams.a.channels', 'mqtt', 'mqtt.url', 'gateway.id', 'x');
    const property = fc.property(key, fc.oneof(fc.json(), fc.string()), (name, value) => {
      try {
        expect(loadSettings({ overrides: [`${name}=${value}`] }).publish.format).toBe('binary');
      } catch (error) {
        expect(error).toBeInstanceOf(UsageError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

test('docs/settings.md is current (npx tsx scripts/settings-doc.ts)', () => {
  const page = readFileSync(SETTINGS_DOC, 'utf8');
  expect(page).toBe(withCurrentTable(page));
});
