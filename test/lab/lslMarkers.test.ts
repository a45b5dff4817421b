import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAll } from '../files/support.js';
import { until } from '../support/live.js';
import { labHost } from './support.js';

/** Runs a program whose LSL clock is an hour ahead, as that of another computer would be. */
const OTHER_CLOCK = ['unshare', '--time', '--monotonic', '3600'];

test('a marker from 0.4 s ago, by another clock, lands on its very sample everywhere', async (context) => {
  const host = await labHost(context);
  const gateway = await host.gateway({
    'streams.main': { driver: 'lsl', port: 'cap', markers: "type='Markers'" },
    'lsl.publish': ['markers'],
    'features.epochs': { enabled: true, seconds: [-0.1, 0.2], scoreSeconds: [0, 0.2] },
    'recording.directory': 'out',
  });
  const source = host.python(`
cap = outlet("cap", ["Cz", "Pz"], 250)
cap.wait_for_consumers(60)
start = local_clock()
say(start=start)
for t, stamp in paced(30000, 250, start): cap.push_sample([t % 50, t % 7], stamp)`);
  const experiment = host.python(
    `
cues, echo = marker_outlet(), inlet("name='eegate-g-main-markers'")
cues.wait_for_consumers(60)
start, sent = data + 3600, []
for text in ["left", "007", "größer, 右"]:
    time.sleep(0.6)
    sample = int((local_clock() - 0.4 - start) * 250)
    cues.push_sample([text], start + sample / 250)
    sent.append(dict(sample=sample, text=text))
echoes = [echo.pull_sample(60) for _ in sent]
say(echoes=[dict(sample=round((stamp + echo.time_correction() - start) * 250), text=text) for [text], stamp in echoes])
say(sent=sent)
say(correction=echo.time_correction())`,
    await source.said('start'),
    OTHER_CLOCK,
  );
  const sent = await experiment.said('sent');
  expect(await experiment.said('correction')).toBeCloseTo(3600, 1);
  expect(await experiment.said('echoes')).toEqual(sent);
  const epochs = () => gateway.seen.json('main/features').filter(({ type }) => type === 'epoch');
  await until(() => epochs().length === 3);
  expect(epochs().map(({ marker }) => marker)).toEqual(sent);
  expect(gateway.events('marker').map(({ sample }) => sample)).toEqual(sent.map(({ sample }) => sample));
  await gateway.stop();
  for (const name of readdirSync(join(host.folder, 'out'))) {
    const { markers } = await readAll(join(host.folder, 'out', name));
    expect(markers.filter(({ text }) => !text.includes(': '))).toMatchObject(sent);
  }
});

test("markers land on any driver's samples, from one experiment after another, to the last", async (context) => {
  const host = await labHost(context);
  const gateway = await host.gateway({
    'streams.main': { driver: 'synthetic', markers: 'cues' },
    'lsl.publish': ['clean'],
  });
  await until(() => gateway.events('lsl-markers').some(({ message }) => message.includes('no LSL stream is named')));
  const unixTimes = await host
    .python(`
cues = marker_outlet(value_format="float32")
cues.wait_for_consumers(60)
time.sleep(0.5)
stamp = local_clock() - 0.4
for code in [12, 0.1]: cues.push_sample([code], stamp)
say(unix=min(time.time() - local_clock() for _ in range(9)) + stamp)
time.sleep(0.2)`)
    .said('unix');
  await until(() => gateway.events('lsl-markers').some(({ message }) => message.includes('has closed')));
  const [{ sample, unixSeconds }] = gateway.seen.frames('main/clean');
  const exact = sample + (unixTimes - unixSeconds) * gateway.seen.json('main/meta')[0].rateHz;
  expect(gateway.events('marker').map(({ value }) => value)).toEqual([12, '0.1']);
  expect(Math.abs(gateway.events('marker')[0].sample - exact)).toBeLessThan(0.75);

  // The gateway is held, so it learns of the last marker and of the exit at the same moment.
  const second = host.python(`
cues = marker_outlet()
cues.wait_for_consumers(60)
time.sleep(0.5)
cues.push_sample(["by Unix time"], time.time())
hear()
cues.push_sample(["the end"])
time.sleep(0.2)`);
  await until(() => gateway.events('marker').length === 3);
  gateway.child.kill('SIGSTOP');
  second.tell();
  await second.closed;
  gateway.child.kill('SIGCONT');
  await until(() => gateway.events('marker').length === 4);
  const [, , foreign, last] = gateway.events('marker');
  expect([foreign.value, last.value]).toEqual(['by Unix time', 'the end']);
  expect(Math.abs(last.unixSeconds - foreign.unixSeconds)).toBeLessThan(10);
  expect(gateway.events('lsl-markers').some(({ message }) => message.includes('timed by their arrival'))).toBe(true);
});

test('what liblsl sends of its own as an outlet closes is no marker', async (context) => {
  const host = await labHost(context);
  const gateway = await host.gateway({
    'streams.main': { driver: 'synthetic', markers: 'cues' },
    'cleaning.enabled': false,
  });
  const experiment = host.python(`
for value_format in ["string", "int32"]:
    cues = marker_outlet(value_format=value_format)
    cues.wait_for_consumers(60)
    for t, _ in paced(200, 200): cues.push_sample([str(t) if value_format == "string" else t])
    hear()
    del cues`);
  for (const run of [1, 2]) {
    await until(() => gateway.events('marker').length >= 200 * run);
    experiment.tell();
    await until(() => gateway.events('lsl-markers').filter(({ message }) => message.includes('closed')).length === run);
  }
  expect(gateway.events('marker').map(({ value }) => value)).toEqual([...Array(200).keys(), ...Array(200).keys()]);
});

test('a trigger line marks its changes, and EEG is not taken for markers', async (context) => {
  const host = await labHost(context);
  const streams = { main: { driver: 'synthetic', markers: 'line' }, other: { driver: 'synthetic', markers: 'cap' } };
  const gateway = await host.gateway({ streams, 'cleaning.enabled': false });
  host.python(`
line, cap = outlet("line", ["code"], 100, "Stim", "int16"), outlet("cap", ["Cz"], 100)
line.wait_for_consumers(60)
for t, stamp in paced(100, 100): line.push_sample([[0, 5, 5, 0, 5, 9, 0, 0, 0, 1][t // 10]], stamp)
hear()`);
  await until(() => gateway.events('marker').at(-1)?.value === 1);
  expect(gateway.events('marker').map(({ value }) => value)).toEqual([5, 5, 9, 1]);
  await until(() => gateway.output.stderr.includes('it holds EEG, and not markers'));
});
