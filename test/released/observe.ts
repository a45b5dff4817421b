/** What a built checkout shows to the outside. interface.json holds what these functions gave for version 0.1.0. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { choicesOf, keysOf } from '../../runtime/config/explain/outline.js';
import { ask } from '../support/gateway.js';
import { launch, record, until } from '../support/live.js';

export const fixture = (name: string) => fileURLToPath(new URL(name, import.meta.url));

const cliOf = (root: string) => join(root, 'dist/runtime/cli/main.js');
const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, part]) => part);

/** Each command alone, and with each of its flags. */
export function commandsOf(root: string): string[] {
  const help = (...command: string[]) =>
    execFileSync(process.execPath, [cliOf(root), ...command, '--help'], { encoding: 'utf8' });
  const names = found(help().split('Commands:')[1].split('Examples:')[0], /^ {2}(\w+)/gm).filter(
    (name) => name !== 'help',
  );
  return names.flatMap((name) => [
    name,
    ...found(help(name).split('Options:')[1].split('\n\n')[0], /^ {2}(--[\w-]+)/gm).map((flag) => `${name} ${flag}`),
  ]);
}

/** Each key alone, and with each of its named values. */
export async function settingsOf(root: string): Promise<string[]> {
  const { settingsOutline } = await import(join(root, 'dist/runtime/config/explain/outline.js'));
  return [...keysOf(settingsOutline())].flatMap(({ path, outline }) => {
    const choices = choicesOf((outline.items as typeof outline | undefined) ?? outline);
    return [path.join('.'), ...choices.map((choice) => `${path.join('.')}=${choice}`)];
  });
}

/** Functions and types. */
export function exportsOf(root: string): string[] {
  const lists = found(readFileSync(join(root, 'dist/runtime/index.d.ts'), 'utf8'), /^export (?:type )?\{([^}]*)\}/gm);
  return lists.flatMap((list) => found(list, /(\w+)/g)).filter((name) => name !== 'type');
}

const REQUESTS = ['component', 'ping', 'health', 'marker', 'record', 'defaults', 'freeze', 'unfreeze', 'refit'];
const FRAME_TOPICS = ['main/clean', 'main/raw', 'main/components', 'file/aux'];
const JSON_TOPICS = ['status', 'health', 'main/meta', 'main/model', 'main/features', 'main/quality', 'main/events'];

/** Of a running gateway: each topic's delivery and fields, and how each request is answered. */
export async function topicsOf(root: string, directory: string): Promise<string[]> {
  const streams = {
    main: { driver: 'synthetic', speed: 5 },
    file: { driver: 'replay', file: fixture('recording.bdf'), loop: true },
  };
  const settings = {
    streams,
    gateway: { id: 'g' },
    mqtt: { embeddedPort: 0 },
    publish: { raw: true, healthSeconds: 1 },
    recording: { directory },
  };
  const overrides = Object.entries(settings).flatMap(([key, value]) => ['--set', `${key}=${JSON.stringify(value)}`]);
  const url = await launch(['run', ...overrides], {}, [process.execPath, cliOf(root)]).embeddedUrl();
  const seen = await record(url, 'g');
  await until(() => seen.on('main/model').length > 0);
  // Frozen, so that the component is still there when it is named.
  await ask(seen, 'freeze', { stream: 'main' });
  const model = await until(() => seen.json('main/model').findLast(({ frozen }) => frozen));
  const fields: Record<string, object> = {
    marker: { text: 'cue' },
    record: { action: 'start' },
    component: { component: model.components[0].id, action: 'auto' },
  };
  const answers = [];
  for (const name of REQUESTS) {
    const stream = name === 'ping' || name === 'health' ? undefined : 'main';
    answers.push(`request/${name} ${(await ask(seen, name, { stream, ...fields[name] })).status}`);
  }
  const topics = [...FRAME_TOPICS, ...JSON_TOPICS];
  await until(() => topics.every((topic) => seen.on(topic).length > 0));
  // Several, since a subscriber that comes as a message is replaced gets the new one live.
  const late: (typeof seen)[] = [];
  for (let i = 0; i < 3; i++) {
    const next = await record(url, 'g');
    await until(() => next.on('health').length > 0);
    late.push(next);
  }
  const isRetained = (topic: string) => late.some(({ on }) => on(topic).some(({ retain }) => retain));
  const messageOn = (topic: string) =>
    seen.json(topic).find(({ type }) => topic !== 'main/events' || type === 'marker');
  return [
    ...answers,
    ...topics.map((topic) => `${topic} QoS ${seen.on(topic)[0].qos}${isRetained(topic) ? ' retained' : ''}`),
    ...FRAME_TOPICS.map((topic) => `${topic} begins ${seen.on(topic)[0].payload.toString('hex', 0, 3)}`),
    ...JSON_TOPICS.flatMap((topic) => Object.keys(messageOn(topic)).map((field) => `${topic} has ${field}`)),
  ];
}
