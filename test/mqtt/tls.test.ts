import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext, test } from 'vitest';
import { brokerAddress } from '../../runtime/mqtt/external/address.js';
import { scratchFolder } from '../support/cli.js';
import { ask, runningGateway } from '../support/gateway.js';
import { record, until } from '../support/live.js';
import { mosquitto } from '../support/mosquitto.js';
import { needProgram } from '../support/requirements.js';

const LOGIN = { username: 'pi', password: 'correct horse' };

/** A private authority, a certificate from it for each end, and a stranger's. */
function certificates(context: TestContext) {
  const folder = scratchFolder();
  const make = (name: string, ...more: string[]) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    const args = ['req', '-x509', ...key, '-out', `${name}.crt`, '-subj', `/CN=${name}`, ...more];
    execFileSync(needProgram(context, 'openssl'), args, { cwd: folder, stdio: 'pipe' });
  };
  const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  make('ca');
  make('stranger');
  make('broker', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
  make('pi', ...signed);
  const at = (name: string) => join(folder, name);
  return { at, files: { caFile: at('ca.crt'), certFile: at('pi.crt'), keyFile: at('pi.key') } };
}

async function lockedBroker(context: TestContext) {
  const { at, files } = certificates(context);
  const broker = await mosquitto(context);
  const tls = [`cafile ${at('ca.crt')}`, `certfile ${at('broker.crt')}`, `keyfile ${at('broker.key')}`];
  await broker.start(LOGIN, [...tls, 'require_certificate true']);
  return { broker, at, files, url: broker.url.replace('mqtt', 'mqtts') };
}

test('a private authority, a client certificate and a password work together, and no secret shows', async (context) => {
  const { at, files, url } = await lockedBroker(context);
  writeFileSync(at('password'), `${LOGIN.password}\r\n`);
  const seen = await record(url, 'g', { ...LOGIN, ...brokerAddress(url, files).tls });
  const { log, stop } = await runningGateway({ mqtt: { url, username: 'pi', passwordFile: at('password'), ...files } });
  await until(() => seen.on('main/clean').length > 5);
  expect(await ask(seen, 'health')).toMatchObject({ status: 'ok' });
  await stop();
  await until(() => seen.json('status').at(-1).state === 'offline');
  const shown = [...log.lines, ...seen.messages.map(({ payload }) => payload)].join();
  for (const secret of ['horse', readFileSync(files.keyFile, 'utf8').split('\n')[1]])
    expect(shown).not.toContain(secret);
});

test('each way to fail is refused, and the log says what to mend', async (context) => {
  const { at, files, url } = await lockedBroker(context);
  const stranger = { certFile: at('stranger.crt'), keyFile: at('stranger.key') };
  const cases: [object, RegExp][] = [
    [{ caFile: undefined }, /set mqtt.caFile/],
    [{ caFile: at('stranger.crt') }, /set mqtt.caFile/],
    [{ url: url.replace('127.0.0.1', 'localhost') }, /must name the broker/],
    [{ certFile: undefined, keyFile: undefined }, /mqtt.certFile/],
    [stranger, /mqtt.certFile/],
    [{ password: 'wrong horse' }, /Not authorized/],
  ];
  for (const [change, advice] of cases) {
    const { gateway, log, stop } = await runningGateway({ mqtt: { url, ...LOGIN, ...files, ...change } });
    expect(await until(() => log.lines.find((line) => line.startsWith('no broker')))).toMatch(advice);
    expect([gateway.health().mqtt.connected, log.lines.join().includes('horse')]).toEqual([false, false]);
    await stop();
  }
});

test('files that cannot work are refused at the start', (context) => {
  const { at, files } = certificates(context);
  const read = (change: object) => () => brokerAddress('mqtts://127.0.0.1', { ...files, ...change });
  expect(read({ caFile: files.keyFile })).toThrow('mqtt.caFile: does not hold a certificate');
  expect(read({ keyFile: files.certFile })).toThrow('mqtt.keyFile: does not hold a private key');
  expect(read({ keyFile: at('stranger.key') })).toThrow('is not the key of mqtt.certFile');
  expect(read({ keyFile: 'pasted secret' })).toThrow(/^mqtt.keyFile: cannot be read: no such file or directory$/);
});
