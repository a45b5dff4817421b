import { dirname, resolve } from 'node:path';
import { messageOf, UsageError } from '../../util/errors.js';
import { describeIssues, furtherMistakes } from '../explain/mistakes.js';
import { settingsOutline } from '../explain/outline.js';
import { type Settings, settingsSchema } from '../schema/schema.js';
import { idleKeys } from '../schema/streams.js';
import { readSettingsFile } from './file.js';
import { withPasswords } from './secrets.js';
import { tidied } from './tidy.js';
import { isTree, type Tree, valueAt, withValue } from './tree.js';
import { MAX_DEPTH, parseYaml } from './yaml.js';

export type { Settings };

/** Later sources win over earlier ones. */
export interface SettingsSources {
  /** In place of the schema's defaults, by dotted key. */
  defaults?: Record<string, unknown>;
  /** YAML or JSON. */
  file?: string;
  /** Each is `key=value`, and the value is YAML. */
  overrides?: readonly string[];
  /** What a command's own flags set, by dotted key. Undefined values set nothing. */
  flags?: Record<string, unknown>;
  /** Where passwords are looked for. The process's own unless given. */
  environment?: Record<string, string | undefined>;
}

const MAX_MISTAKES_SHOWN = 50;
/** A file's paths are relative to it, so that it means the same from any folder. */
const PATH_KEYS = [
  'ica.modelPath',
  'features.classifier.modelPath',
  'recording.directory',
  'lsl.library',
  'recording.mountPoint',
  'mqtt.passwordFile',
  'mqtt.caFile',
  'mqtt.certFile',
  'mqtt.keyFile',
  'dashboard.passwordFile',
].map((key) => key.split('.'));

function fromFile(path: string): Tree {
  // `$schema` is for editors.
  let { $schema: _, ...tree } = readSettingsFile(path);
  const streams = Object.keys(isTree(tree.streams) ? tree.streams : {});
  for (const key of [...PATH_KEYS, ...streams.map((name) => ['streams', name, 'file'])]) {
    const file = valueAt(tree, key);
    if (typeof file === 'string' && file) tree = withValue(tree, key, resolve(dirname(path), file));
  }
  return tree;
}

function withOverride(tree: Tree, override: string): Tree {
  const [, key, equals, text] = /^([^=:]*)(=?)(.*)$/s.exec(override) ?? [];
  const path = key.trim().split('.');
  // Whatever follows the key may be a password.
  const subject = `--set ${key.trim().split(/\s/)[0].slice(0, 100)}`;
  if (!equals || path.includes('')) throw new UsageError(`${subject}: write it as key=value`);
  if (path.length > MAX_DEPTH) throw new UsageError(`${subject}: is nested more than ${MAX_DEPTH} levels deep`);
  try {
    return withValue(tree, path, parseYaml(text));
  } catch (error) {
    throw new UsageError(`${subject}: the value is read as YAML: ${messageOf(error)}`);
  }
}

function withFlag(tree: Tree, key: string, value: unknown): Tree {
  const path = key.split('.');
  const section = path.slice(0, -1);
  const stream = valueAt(tree, section);
  if (path.at(-1) !== 'driver' || !isTree(stream) || [undefined, value].includes(stream.driver)) {
    return withValue(tree, path, value);
  }
  // Another driver for a file's stream: what only the old one used goes with it.
  const idle = idleKeys(stream, value);
  const kept = Object.entries(stream).filter(([name]) => !idle.includes(name));
  return withValue(tree, section, { ...Object.fromEntries(kept), driver: value });
}

function merged({ defaults = {}, file, overrides = [], flags = {} }: SettingsSources, mistakes: string[]): Tree {
  let tree = file === undefined ? {} : fromFile(file);
  for (const [key, value] of Object.entries(defaults)) {
    if (valueAt(tree, key.split('.')) === undefined) tree = withValue(tree, key.split('.'), value);
  }
  for (const override of overrides) {
    try {
      tree = withOverride(tree, override);
    } catch (error) {
      mistakes.push(messageOf(error));
    }
  }
  for (const [key, value] of Object.entries(flags)) if (value !== undefined) tree = withFlag(tree, key, value);
  return tree;
}

function refusal(mistakes: string[]): UsageError {
  const lines = mistakes.slice(0, MAX_MISTAKES_SHOWN);
  if (mistakes.length > lines.length) lines.push(`and ${mistakes.length - lines.length} more`);
  const count = mistakes.length === 1 ? 'a mistake' : `${mistakes.length} mistakes`;
  return new UsageError([`the settings have ${count}:`, ...lines].join('\n  '));
}

/** Throws a UsageError that lists every mistake. */
export function loadSettings(sources: SettingsSources = {}): Settings {
  const mistakes: string[] = [];
  const outline = settingsOutline();
  const given = withPasswords(merged(sources, mistakes), sources.environment ?? process.env, mistakes);
  const tree = tidied(given, outline) as Tree;
  const { data, error } = settingsSchema.safeParse(tree);
  const all = new Set([...mistakes, ...describeIssues(error?.issues ?? [], tree, outline), ...furtherMistakes(tree)]);
  if (!data || all.size > 0) throw refusal([...all]);
  return data;
}

/** What the overrides alone give a dotted key. Their mistakes are left for `loadSettings` to report. */
export function overrideOf(key: string, overrides?: readonly string[]): unknown {
  return valueAt(merged({ overrides }, []), key.split('.'));
}
