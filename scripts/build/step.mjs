// Build steps that are skipped while their inputs are unchanged. Paths are relative to the checkout.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Every file but those in build folders. */
export function filesUnder(path) {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => !/^build(-|$)/.test(name));
  return names.sort().flatMap((name) => filesUnder(join(path, name)));
}

/** Runs `work` unless `stamp` says that it has succeeded on the same inputs. Returns whether it has now. */
export function step(title, inputs, stamp, work) {
  const hash = createHash('sha256').update(process.arch);
  for (const file of inputs) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return true;
  console.error(`${title} ...`);
  rmSync(stamp, { force: true });
  if (!work()) return false;
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
  return true;
}
