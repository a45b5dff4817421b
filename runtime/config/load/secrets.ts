import { messageOf } from '../../util/errors.js';
import { readSmallText } from '../../util/smallFile.js';
import { isTree, type Tree, withValue } from './tree.js';

const MAX_PASSWORD_FILE_BYTES = 16 * 2 ** 10;
/** By section: each has a `password` and a `passwordFile`. */
const VARIABLES = { mqtt: 'EEGATE_MQTT_PASSWORD', dashboard: 'EEGATE_DASHBOARD_PASSWORD' };

function fromFile(section: string, { password, passwordFile }: Tree): string {
  const key = `${section}.passwordFile`;
  if ((password ?? undefined) !== undefined) throw new Error(`${key}: set this or ${section}.password, not both`);
  // Editors and `echo` end a file with a line break.
  const text = readSmallText(key, String(passwordFile), MAX_PASSWORD_FILE_BYTES).replace(/\n+$/, '');
  if (text === '' || text.includes('\n')) throw new Error(`${key}: must hold one line, the password`);
  return text;
}

/** Fills in each `password` from its file, or, where the settings have neither, from the environment. */
export function withPasswords(settings: Tree, environment: NodeJS.ProcessEnv, mistakes: string[]): Tree {
  let tree = settings;
  for (const [name, variable] of Object.entries(VARIABLES)) {
    const section = tree[name] ?? {};
    if (!isTree(section)) continue;
    try {
      const hasFile = typeof section.passwordFile === 'string' && section.passwordFile !== '';
      const password = hasFile ? fromFile(name, section) : (section.password ?? (environment[variable] || undefined));
      if (password !== undefined) tree = withValue(tree, [name, 'password'], password);
    } catch (error) {
      mistakes.push(messageOf(error));
    }
  }
  return tree;
}
