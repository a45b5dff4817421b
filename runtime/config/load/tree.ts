/** Settings as they were written, before they are checked. */
export type Tree = Record<string, unknown>;

export function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function valueAt(tree: unknown, path: readonly PropertyKey[]): unknown {
  let value = tree;
  for (const key of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = Reflect.get(value, key);
  }
  return value;
}

/** A copy with one value replaced. YAML aliases share their objects, so nothing is changed in place. */
export function withValue(tree: unknown, [key, ...rest]: readonly string[], value: unknown): Tree {
  const inner = rest.length === 0 ? value : withValue(valueAt(tree, [key]), rest, value);
  return { ...(isTree(tree) ? tree : {}), [key]: inner };
}
