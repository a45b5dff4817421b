import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAll } from '../files/support.js';
import { eegate } from '../support/cli.js';
import { until } from '../support/live.js';
import { needRecording } from '../support/requirements.js';
import { labHost, rowsOf } from './support.js';

const lslStream = (port: string, more = {}) => ({ 'streams.main': { driver: 'lsl', port, ...more } });

async function realEeg(context, seconds: number) {
  const labels = ['Fp1.', 'Fp2.', 'F3..', 'F4..', 'C3..', 'C4..', 'O1..', 'O2..'];
  const all = await readAll(needRecording(context, 'eeg/S001R04.edf'));
  const columns = labels.map((label) => all.columns[all.labels.indexOf(label)]);
  return { labels, rows: Array.from({ length: 160 * seconds }, (_, t) => columns.map((column) => column[t])) };
}

const worst = (got: number[][], wanted: number[][]) =>
  Math.max(...wanted.map((row, t) => Math.max(...row.map((value, c) => Math.abs(got[t][c] - value)))));

test('real EEG in millivolts comes out whole, on MQTT and on the outlets, at its own times', async (context) => {
  const [host, { labels, rows }] = [await labHost(context), await realEeg(context, 12)];
  const gateway = await host.gateway({
    ...lslStream("type='EEG'"),
    'publish.raw': true,
    'lsl.publish': ['clean', 'raw', 'components', 'features'],
  });
  const peer = host.python(
    `
cap = outlet("cap", data["labels"], 160, value_format="double64", unit="millivolts")
inlets = {kind: inlet(f"name='eegate-g-main-{kind}'") for kind in ["clean", "raw", "components", "features"]}
cap.wait_for_consumers(60)
start = local_clock()
for t, stamp in paced(len(data["rows"]), 160, start):
    cap.push_sample([value / 1000 for value in data["rows"][t]], stamp)
say(start=start)
hear()
say(got={kind: drain(each) for kind, each in inlets.items()})
say(info=tree(inlets["clean"]))
hear()
say(extra=[drain(each, 0.2) for each in inlets.values()])`,
    { labels, rows },
  );
  const start = await peer.said('start');
  await until(() => rowsOf(gateway.seen.frames('main/raw')).size >= rows.length);
  peer.tell();
  const [got, info] = [await peer.said('got'), await peer.said('info')];

  const [raw, clean] = [rowsOf(gateway.seen.frames('main/raw')), rowsOf(gateway.seen.frames('main/clean'))];
  expect(gateway.seen.json('main/meta').at(-1)).toMatchObject({ channels: labels, rateHz: 160, units: 'uV' });
  expect([...raw.keys()]).toEqual([...rows.keys()]);
  expect(worst([...raw.values()], rows)).toBeLessThan(1e-4);
  expect(got.raw).toHaveLength(rows.length);
  expect(
    worst(
      got.raw.map(([values]) => values),
      rows,
    ),
  ).toBeLessThan(1e-9);
  expect(got.clean.map(([values]) => values)).toEqual([...clean.values()]);
  // liblsl compares the clocks by round trips, which a loaded machine delays. A period is 6 ms.
  expect(Math.max(...got.clean.map(([, stamp], t) => Math.abs(stamp - start - t / 160)))).toBeLessThan(0.003);
  expect(gateway.events('gap')).toEqual([]);

  const messages = got.features.map(([[text]]) => JSON.parse(text));
  expect(messages.filter(({ type }) => type === 'bandpower')).toEqual(gateway.seen.json('main/features'));
  const components = [...rowsOf(gateway.seen.frames('main/components')).values()];
  const { columns } = messages.findLast(({ type }) => type === 'columns');
  const ids = gateway.seen
    .json('main/model')
    .findLast(Boolean)
    .components.map(({ id }) => id);
  expect(got.components).toHaveLength(components.length);
  expect(columns.map((column) => column?.id).toSorted()).toEqual(ids.toSorted());
  expect(got.components.at(-1)[0].toSorted()).toEqual(components.at(-1).toSorted());

  expect(info).toMatchObject({ type: ['EEG'], source_id: ['eegate/g/main/clean'], channel_count: ['8'] });
  const entries = info.desc[0].channels[0].channel;
  expect(entries.map(({ label, type, unit }) => [...label, ...type, ...unit])).toEqual(
    labels.map((label) => [label, 'EEG', 'microvolts']),
  );
  expect(entries[4].location).toEqual([{ X: ['-67'], Y: ['0'], Z: ['67'] }]);
  expect(gateway.output.stderr).toContain('open to the whole network');
  expect(await gateway.stop()).toBe(0);
  peer.tell();
  expect(await peer.said('extra')).toEqual([[], [], [], []]);
});

test('after the source restarts, samples flow again with the model, and the outage is a gap', async (context) => {
  const [host, eeg] = [await labHost(context), await realEeg(context, 100)];
  const gateway = await host.gateway({ ...lslStream("type='EEG'"), 'lsl.publish': ['clean'] });
  const source = () =>
    host.python(
      `
cap = outlet("cap", data["labels"], 160)
say(made=time.time())
cap.wait_for_consumers(60)
say(first=time.time())
for t, stamp in paced(len(data["rows"]), 160):
    cap.push_sample(data["rows"][t], stamp)`,
      eeg,
    );
  const first = source();
  const frames = () => gateway.seen.frames('main/clean');
  await until(() => frames().some(({ flags }) => !(flags & 2)));
  first.child.kill('SIGKILL');
  await until(() => gateway.device().state === 'disconnected');
  const second = source();
  const after = await until(() => frames().find(({ flags }) => flags & 1));
  const before = frames().findLast(({ sample }) => sample < after.sample);
  expect(after.flags & 2).toBe(0);
  expect(Math.abs((await second.said('first')) - after.unixSeconds)).toBeLessThan(0.25);
  expect(Math.abs(after.sample - before.sample - 160 * (after.unixSeconds - before.unixSeconds))).toBeLessThan(1);
  expect(gateway.events('gap')).toMatchObject([{ lostSamples: after.sample - before.sample - before.samples }]);
  // The limit is 5 s, and liblsl's own waits take half of it.
  expect(after.unixSeconds - (await second.said('made'))).toBeLessThan(5);
});

test('each numeric format is read, as a restarted source changes its format, channels and rate', async (context) => {
  const host = await labHost(context);
  const formats = ['int8', 'int16', 'int32', 'int64', 'float32'];
  const streams = Object.fromEntries(formats.map((format) => [format, { driver: 'lsl', port: `it's "${format}"` }]));
  const gateway = await host.gateway({ streams, 'publish.raw': true, 'cleaning.enabled': false });
  const peer = host.python(
    `
def send(labels, rate, formats):
    caps = [outlet(f'it\\'s "{each}"', labels, rate, value_format=each, unit="mV") for each in formats]
    for cap in caps: cap.wait_for_consumers(60)
    for t, stamp in paced(100, rate):
        for cap in caps: cap.push_sample([t - 50, 7, -100, 3 * (t >= 60), t][:len(labels)], stamp)
    hear()
    time.sleep(0.1)
send(["Cz", "ECG", "AccX", "TRG", "Counter"], 100, data)
send(["O1", "O2"], 250, data[:1])`,
    formats,
  );
  const rows = (topic: string) => [...rowsOf(gateway.seen.frames(topic)).values()];
  for (const format of formats) {
    await until(() => rows(`${format}/aux`).length === 100);
    expect(rows(`${format}/raw`)).toEqual(Array.from({ length: 100 }, (_, t) => [1000 * (t - 50), 7000]));
    expect(rows(`${format}/aux`)[99]).toEqual([-100, 3, 99]);
    expect(gateway.seen.json(`${format}/meta`).at(-1)).toMatchObject({
      channels: ['Cz', 'ECG'],
      kinds: ['eeg', 'ecg'],
    });
    expect(gateway.seen.json(`${format}/events`).filter(({ type }) => type === 'marker')).toMatchObject([
      { sample: 60, value: 3 },
    ]);
  }
  peer.tell();
  await until(() => rows('int8/raw').length >= 200);
  // An outlet that is destroyed may send a sample of its own.
  await until(() =>
    formats.slice(1).every((each) => gateway.seen.json(`${each}/meta`).at(-1).device.state === 'disconnected'),
  );
  expect(formats.map((format) => rows(`${format}/raw`).length)).toEqual([200, 100, 100, 100, 100]);
  expect(gateway.seen.json('int8/meta').at(-1)).toMatchObject({ channels: ['O1', 'O2'], rateHz: 250 });
});

test('a loss is sized from the stamps, and none is invented from bursts or from Unix time', async (context) => {
  const host = await labHost(context);
  const names = ['lossy', 'bursty', 'chunked', 'unix'];
  const streams = Object.fromEntries(names.map((port) => [port, { driver: 'lsl', port }]));
  const gateway = await host.gateway({ streams, 'publish.raw': true, 'cleaning.enabled': false });
  host.python(
    `
lossy, bursty, chunked, unix = caps = [outlet(name, ["Cz"], 250) for name in data]
for cap in caps: cap.wait_for_consumers(60)
to_unix = time.time() - local_clock()
for t, stamp in paced(1500, 250):
    if t != 400 and not 800 <= t < 837: lossy.push_sample([t], stamp)
    unix.push_sample([t], stamp + to_unix)
    if t == 1000: time.sleep(0.7)
    if t % 12 == 11:
        for each in range(t - 11, t + 1): bursty.push_sample([each])
        chunked.push_chunk([[each] for each in range(t - 11, t + 1)])
hear()`,
    names,
  );
  for (const name of names) {
    const rows = () => rowsOf(gateway.seen.frames(`${name}/raw`));
    await until(() => [...rows().values()].at(-1)?.[0] === 1499);
    expect([...rows()].filter(([index, [value]]) => index !== value)).toEqual([]);
    const events = gateway.seen.json(`${name}/events`);
    const gaps = events.filter(({ type }) => type === 'gap').map(({ sample, lostSamples }) => [sample, lostSamples]);
    expect(gaps).toEqual(
      name === 'lossy'
        ? [
            [400, 1],
            [800, 37],
          ]
        : [],
    );
    expect(events.some(({ type }) => type === 'lsl-clock')).toBe(name === 'unix');
    expect(Math.abs(gateway.seen.frames(`${name}/raw`).at(-1).unixSeconds - Date.now() / 1000)).toBeLessThan(30);
  }
});

test('what piles up while the gateway is held is recorded, and does not go out as live', async (context) => {
  const host = await labHost(context);
  const gateway = await host.gateway({ ...lslStream('cap'), 'publish.raw': true, 'recording.directory': 'out' });
  const peer = host.python(`
cap = outlet("cap", ["Cz", "Pz"], 100)
cap.wait_for_consumers(60)
for t, stamp in paced(900, 100):
    cap.push_sample([t, t % 7], stamp)
    if t == 600: say(late=True)
hear()`);
  const rows = () => rowsOf(gateway.seen.frames('main/raw'));
  await until(() => rows().size > 30);
  gateway.child.kill('SIGSTOP');
  await peer.said('late');
  gateway.child.kill('SIGCONT');
  await until(() => rows().has(899));
  expect([rows().has(350), gateway.events('backlog').length, gateway.events('gap')]).toEqual([false, 1, []]);
  await gateway.stop();
  const file = readdirSync(join(host.folder, 'out')).find((name) => name.endsWith('_raw.bdf'));
  const { columns } = await readAll(join(host.folder, 'out', file));
  expect([...columns[0]].slice(0, 900).map(Math.round).map(Math.abs)).toEqual([...Array(900).keys()]);
});

test('no match, several matches and a stream that is no EEG are each explained', async (context) => {
  const host = await labHost(context);
  const peer = host.python(`
kept = [outlet("twin", ["Cz"], 100, source_id=each) for each in "ab"]
kept += [outlet("now and then", ["Cz"], 0), marker_outlet(), outlet("slow", ["Cz"], 10), outlet("motion", ["x"], 60, "Accelerometer", unit="g")]
cap = outlet("cap", ["Cz", "Pz"], 100, unit="")
say(ready=True)
import random
for t, stamp in paced(12000, 100): cap.push_sample([random.gauss(0, 8), random.gauss(0, 8)], stamp)`);
  await peer.said('ready');
  const reasons = {
    nothing: /no LSL stream is named "nothing"; "eegate ports --lsl"/,
    twin: /2 LSL streams match twin: .*source_id '[ab]'.*pick one/,
    'now and then': /is irregular/,
    cues: /holds text.*"markers"/,
    slow: /its rate is 10 Hz/,
    motion: /no EEG channel/,
  };
  const streams = Object.fromEntries(Object.keys(reasons).map((port, i) => [`s${i}`, { driver: 'lsl', port }]));
  const gateway = await host.gateway({ streams });
  for (const [i, reason] of Object.values(reasons).entries()) {
    await until(() => reason.test(gateway.seen.json(`s${i}/meta`).at(-1)?.device.detail));
  }
  expect(await gateway.stop()).toBe(0);

  const [list, json] = [host.eegate('ports', '--lsl'), host.eegate('ports', '--lsl', '--json')];
  const doctor = host.eegate('doctor', '--driver', 'lsl', '--port', 'cap', '--set', 'streams.main.markers=cues');
  const wrong = host.eegate('run', '--driver', 'lsl', '--port', "type='EEG");
  expect(await Promise.all([list, json, doctor, wrong].map(({ status }) => status))).toEqual([0, 0, 0, 2]);
  expect(list.output.stdout).toContain('cues  Markers  1 channel of string, irregular');
  expect(JSON.parse(json.output.stdout).find(({ name }) => name === 'cap')).toMatchObject({ channels: 2, rateHz: 100 });
  expect(doctor.output.stdout).toMatch(
    /liblsl 1\.\d+ loads.*"cues" on .* can be seen.*2 channels at 100 Hz.*no unit for Cz/s,
  );
  expect(wrong.output.stderr).toContain('is not a valid predicate');
});

test('without the library, each command that needs it says how to get it', () => {
  const missing = ['--set', 'lsl.library=/nowhere/liblsl.so', '--set', 'mqtt.embeddedPort=0'];
  const advice = /\/nowhere\/liblsl.so, which does not exist.*conda install/s;
  for (const needs of [
    ['run', '--driver', 'lsl', '--port', 'cap'],
    ['run', '--driver', 'synthetic', '--set', 'streams.main.markers=cues'],
    ['run', '--driver', 'synthetic', '--set', 'lsl.publish=[clean]'],
    ['ports', '--lsl'],
  ]) {
    expect(eegate(...needs, ...missing)).toMatchObject({ status: 2, stderr: expect.stringMatching(advice) });
  }
  const doctor = eegate('doctor', '--driver', 'lsl', '--port', 'cap', ...missing);
  expect(doctor).toMatchObject({ status: 1, stdout: expect.stringMatching(advice) });
});
