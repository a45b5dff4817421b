import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { launch, sineFile, until } from '../support/live.js';
import { listener, runningMosquitto } from '../support/mosquitto.js';

test('the demo moves off a taken port, says how to subscribe, and `watch` there sees the stream', async () => {
  const taken = await listener();
  const demo = launch(['demo', '--set', `mqtt.embeddedPort=${taken.port}`]);
  const [, url] = await until(() => /eegate watch --mqtt (\S+)/.exec(demo.output.stdout));
  const watch = launch(['watch', '--mqtt', url]);
  await until(() => /0 lost.* peak raw \d+.*, clean \d+/.test(watch.output.stdout));
  expect(watch.output.stdout).toContain('demo/main: 8 channels at 250 Hz: Fp1 Fp2 C3');
  expect(watch.output.stdout).not.toContain('\x1b');
  // As `head` does.
  watch.child.stdout.destroy();
  expect([await watch.status, await demo.stop('SIGINT')]).toEqual([0, 0]);
  expect(demo.output.stdout).toMatch(/\nreceived [1-9]\d* frames, \d+ samples, 0 lost/);
  expect(taken.sockets).toEqual([]);
});

test("under npm start the demo plays a file from the user's folder, and ends with it", async () => {
  const npm = { INIT_CWD: dirname(sineFile(301)), npm_lifecycle_event: 'start', npm_package_name: 'eegate' };
  const args = ['demo', '--from', 'sines.csv', '--rate', '250', '--set', 'mqtt.embeddedPort=0'];
  const demo = launch(args, { env: { ...process.env, ...npm } });
  expect(await demo.status).toBe(0);
  expect(demo.output.stdout).toContain('3 channels at 250 Hz: Fp1 Cz O1');
  expect(demo.output.stdout).toMatch(/received \d+ frames, 301 samples, 0 lost/);
});

test('`watch` says so, and fails, when nothing arrives', async (context) => {
  const broker = await runningMosquitto(context);
  const watch = launch(['watch', '--mqtt', broker.url, '--seconds', '0.5']);
  expect(await watch.status).toBe(1);
  expect(watch.output.stdout).toMatch(/nothing arrives|no connection/);
});

test('two demos at once each serve a page of their own, when its port is taken too', async () => {
  const taken = await listener();
  const demos = [0, 1].map(() =>
    launch(['demo', '--set', 'mqtt.embeddedPort=0', '--set', `dashboard.port=${taken.port}`]),
  );
  const urls = await Promise.all(
    demos.map(async ({ output }) => (await until(() => /live page at (\S+)/.exec(output.stdout)))[1]),
  );
  expect(new Set(urls).size).toBe(2);
  for (const url of urls) expect(await (await fetch(url)).text()).toContain('<title>eegate');
  expect(taken.sockets).toEqual([]);
});
