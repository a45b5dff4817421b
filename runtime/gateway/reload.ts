/** Which settings can change while the gateway runs. The rest would interrupt a stream, or drop its subscribers. */
import { isDeepStrictEqual } from 'node:util';
import { isTree } from '../config/load/tree.js';
import type { Settings } from '../config/schema/schema.js';

export interface Reload {
  /** What is in force afterwards. */
  settings: Settings;
  /** Dotted keys. */
  applied: string[];
  needRestart: string[];
}

function changedKeys(before: unknown, after: unknown, path: string[] = []): string[] {
  if (!isTree(before) || !isTree(after)) return isDeepStrictEqual(before, after) ? [] : [path.join('.')];
  return Object.keys({ ...before, ...after }).flatMap((key) => changedKeys(before[key], after[key], [...path, key]));
}

export function planReload(before: Settings, wanted: Settings): Reload {
  const { log, publish, recording, dashboard } = wanted;
  const mqtt = before.mqtt.url !== undefined && wanted.mqtt.url !== undefined ? wanted.mqtt : before.mqtt;
  const settings = { ...before, log, publish, recording, dashboard, mqtt };
  return { settings, applied: changedKeys(before, settings), needRestart: changedKeys(settings, wanted) };
}
