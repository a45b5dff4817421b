import type { Command } from 'commander';
import type { Backend } from '../../backend/index.js';
import { loadSettings, overrideOf, type Settings, type SettingsSources } from '../../config/load/load.js';
import type { Job } from '../../offline/job.js';
import { sparingWearersModel } from '../../wiring/savedModel.js';
import { log, setLogLevel } from '../terminal/log.js';
import { terminal } from '../terminal/progress.js';

export interface SettingsOptions {
  config?: string;
  set?: string[];
}

export function withSettingsOptions(command: Command): Command {
  const collect = (override: string, earlier: string[] = []) => [...earlier, override];
  return command
    .option('--config <file>', 'settings, in YAML or JSON')
    .option('--set <key=value>', 'change one setting; the value is YAML (repeatable)', collect);
}

/** Also sets the log level. */
export function settingsFrom(
  options: SettingsOptions,
  own: Pick<SettingsSources, 'defaults' | 'flags'> = {},
): Settings {
  const settings = loadSettings({ file: options.config, overrides: options.set, ...own });
  setLogLevel(settings.log.level);
  return settings;
}

export async function backendFrom(settings: Settings): Promise<Backend> {
  const { loadBackend } = await import('../../backend/index.js');
  const choice = settings.compute.backend;
  const { backend, reason } = await loadBackend(choice);
  log[choice === 'auto' && backend.name !== 'native' ? 'warn' : 'info'](reason);
  return backend;
}

export async function jobFrom(options: SettingsOptions): Promise<Job> {
  const all = settingsFrom(options);
  const settings = overrideOf('ica.modelPath', options.set) ? all : sparingWearersModel(all);
  return { settings, backend: await backendFrom(settings), caller: terminal };
}
