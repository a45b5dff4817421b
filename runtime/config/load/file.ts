import { messageOf, UsageError } from '../../util/errors.js';
import { readSmallText } from '../../util/smallFile.js';
import { isTree, type Tree } from './tree.js';
import { MAX_SETTINGS_BYTES, parseYaml } from './yaml.js';

function mended(text: string): string {
  return (
    text
      // Text pasted from a web page is indented with no-break spaces.
      .replace(/(?<=^|:)[ \u00a0]+/gm, (spaces) => ' '.repeat(spaces.length))
      // Editors let people put comment lines in JSON.
      .replace(/^([ \t]*)\/\//gm, '$1#')
  );
}

/** A legacy code page does no harm in a comment. In a value it would be misread. */
function checkDecoded(text: string, value: unknown): void {
  if (!JSON.stringify(value).includes('\ufffd')) return;
  const line = text.split('\n').findIndex((written) => /^[^#]*\ufffd/.test(written)) + 1;
  throw new UsageError(`${line > 0 ? `line ${line}: ` : ''}has a character in another encoding; save it as UTF-8`);
}

export function readSettingsFile(path: string): Tree {
  const text = mended(readSmallText(path, path, MAX_SETTINGS_BYTES));
  try {
    const value = parseYaml(text) ?? {};
    if (!isTree(value)) throw new UsageError('must hold keys and their values, such as "mqtt:"');
    checkDecoded(text, value);
    return value;
  } catch (error) {
    throw new UsageError(`${path}: ${messageOf(error)}`);
  }
}
