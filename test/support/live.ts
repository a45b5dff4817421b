import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import mqtt, { type IClientOptions } from 'mqtt';
import { onTestFinished, vi } from 'vitest';
import { decodeFrame } from '../../runtime/mqtt/contract/frames.js';
import { CLI, scratchFolder } from './cli.js';

/** Waits for what is bound to happen, however loaded the machine. */
export function until<T>(condition: () => T, timeout = 60_000) {
  return vi.waitUntil(condition, { timeout, interval: 10 });
}

/** The built command as a process of its own, killed when the test ends. */
export function launch(args: string[], options: SpawnOptions = {}, [program, ...first] = [process.execPath, CLI]) {
  const child = spawn(program, [...first, ...args], { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const status = once(child, 'close').then(([code]) => code);
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return status;
  };
  onTestFinished(() => stop('SIGKILL'));
  const embeddedUrl = async () => (await until(() => /embedded broker at (\S+)/.exec(output.stderr)))[1];
  return { child, output, status, stop, embeddedUrl };
}

/** Keeps all that is published under `eegate/<gateway>/`. Topics are given without that part. */
export async function record(url: string, gateway: string, options: IClientOptions = {}) {
  const prefix = `eegate/${gateway}/`;
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options });
  onTestFinished(() => client.endAsync(true));
  const messages: { topic: string; payload: Buffer; retain: boolean; qos: number; unixSeconds: number }[] = [];
  client.on('message', (topic, payload, { retain, qos }) => {
    messages.push({ topic: topic.slice(prefix.length), payload, retain, qos, unixSeconds: Date.now() / 1000 });
  });
  await client.subscribeAsync(`${prefix}#`, { qos: 1 });
  const on = (topic: string) => messages.filter((message) => message.topic === topic);
  return {
    client,
    messages,
    on,
    json: (topic: string) => on(topic).map(({ payload }) => (payload.length ? JSON.parse(String(payload)) : null)),
    frames: (topic: string) => on(topic).map(({ payload }) => decodeFrame(payload)),
    send: (topic: string, payload: string, retain = false) =>
      client.publishAsync(prefix + topic, payload, { qos: 1, retain }),
  };
}

/** A logger that keeps its lines. */
export function keptLog() {
  const lines: string[] = [];
  const keep = (message: string) => void lines.push(message);
  return { lines, error: keep, warn: keep, info: keep, debug: () => {} };
}

/** A CSV file of three channels that states no rate. */
export function sineFile(samples: number, folder = scratchFolder()): string {
  const rows = Array.from({ length: samples }, (_, t) => [1, 2, 3].map((c) => (20 * Math.sin(0.1 * c * t)).toFixed(3)));
  const path = join(folder, 'sines.csv');
  writeFileSync(path, ['Fp1,Cz,O1', ...rows].join('\n'));
  return path;
}
