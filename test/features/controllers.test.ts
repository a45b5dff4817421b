import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { launch, record, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';
import { needPython, PYTHON, ROOT } from '../support/requirements.js';
import { imagery, noise, type Session, saved, sine, withSource } from './simulation.js';

/** Starts an example, and returns what it has printed so far. */
async function controller(program: string, ...args: string[]) {
  const child = spawn(program, args, { cwd: ROOT });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (output[name] += text));
  await until(() => output.stderr.includes('listening') || child.exitCode !== null);
  expect(output.stderr).toContain('listening');
  return Object.assign(() => output.stdout.split('\n').slice(0, -1), { child });
}

function gateway(url: string, session: Session, speed: number, ...args: string[]) {
  const stream = { driver: 'replay', file: saved(session, scratchFolder(), 'in.csv'), rateHz: 250, speed };
  return launch([
    'run',
    '--mqtt',
    url,
    '--set',
    'gateway.id=g',
    '--set',
    `streams.main=${JSON.stringify(stream)}`,
    ...args,
  ]);
}

test('the TypeScript controller follows the gaze, and stops when the gateway does', async (context) => {
  const { url } = await runningMosquitto(context);
  const printed = await controller(process.execPath, '--import', 'tsx', 'examples/controller.ts', url, 'g');
  const gaze = (seconds: number) => 6 * sine([0, 13, 0, 21][Math.floor(seconds / 6)], seconds);
  const session = withSource(noise(['O1', 'Oz', 'O2', 'Pz'], 24, 8), 'Oz', gaze);
  expect(await gateway(url, session, 12, '--config', join(ROOT, 'configs', 'ssvep.yaml')).status).toBe(0);
  await until(() => printed().includes('right') && printed().at(-1) === 'stop');
  // A stall of the machine is a stop too.
  expect([...new Set(printed())]).toEqual(['left', 'stop', 'right']);
});

test('the Python controller follows a trained model', async (context) => {
  needPython(context, 'numpy', 'paho');
  const { url, port } = await runningMosquitto(context);
  const printed = await controller(PYTHON, 'examples/controller.py', '127.0.0.1', `${port}`, 'g');
  const { session } = imagery({ seconds: 48, seed: 3 });
  const model = join(ROOT, 'test', 'features', 'classifier-v1.json');
  const cued = { ...session, rows: session.rows.slice(0, session.markers.at(-1)?.sample) };
  expect(await gateway(url, cued, 16, '--set', `features.classifier.modelPath=${model}`).status).toBe(0);
  const changes = (names: string[]) => names.filter((name, i) => name !== names[i - 1]);
  const wanted = changes(session.markers.slice(0, -1).map(({ text }) => (text === '1' ? 'left' : 'right')));
  expect(wanted.length).toBeGreaterThan(2);
  await expect
    .poll(() => [changes(printed().filter((line) => line !== 'none')), printed().at(-1)], { timeout: 60_000 })
    .toEqual([wanted, 'none']);
});

test.for([
  {
    command: [process.execPath, '--import', 'tsx', 'examples/controller.ts'],
    rest: 'stop',
    evidence: { type: 'ssvep', decision: 13 },
  },
  {
    command: [PYTHON, 'examples/controller.py'],
    rest: 'none',
    evidence: { type: 'class', marker: null, probabilities: { left: 1, right: 0 } },
  },
])(
  'a controller falls back to "$rest" when the amplifier dies, and when it is stopped',
  async ({ command: [program, ...args], rest, evidence }, context) => {
    if (program === PYTHON) needPython(context, 'numpy', 'paho');
    const { url, port } = await runningMosquitto(context);
    const printed = await controller(program, ...args, ...(program === PYTHON ? ['127.0.0.1', `${port}`] : [url]), 'g');
    const { send } = await record(url, 'g');
    const drive = () =>
      until(async () => {
        await send('main/features', JSON.stringify({ ...evidence, flaws: [] }));
        return printed().at(-1) === 'left';
      });
    // The gateway stays online, and has no features to send.
    await send('status', '{"state": "online"}');
    await drive();
    await until(() => printed().at(-1) === rest);
    await drive();
    const closed = once(printed.child, 'close');
    printed.child.kill('SIGTERM');
    await closed;
    expect(printed().slice(-2)).toEqual(['left', rest]);
  },
);

test("a marker sent over MQTT with the sender's time gives the epoch of that sample", async (context) => {
  const { url } = await runningMosquitto(context);
  const seen = await record(url, 'g');
  const session = noise(['Cz'], 120, 3);
  session.rows[400][0] += 60;
  gateway(url, session, 1, '--set', 'features.epochs={enabled: true, rateHz: 250}', '--set', 'cleaning.enabled=false');
  // The sender saw the spike at the time that the frames give it, and tells of it afterwards.
  const frame = await until(() => seen.frames('main/clean').find(({ sample }) => sample > 400));
  const unixSeconds = frame.unixSeconds - (frame.sample - 400) / 250;
  await seen.send('request/marker', JSON.stringify({ text: 'flash', unixSeconds }));
  const { marker, channels } = await until(() => seen.json('main/features').find(({ type }) => type === 'epoch'));
  expect(marker).toEqual({ text: 'flash', sample: 400 });
  expect(channels[0].valuesUv.indexOf(Math.max(...channels[0].valuesUv))).toBe(25);
});
