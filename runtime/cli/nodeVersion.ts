/** Imported before all else, since a library would fail on an older Node with only a syntax error. */
import { LEAST_NODE } from '../util/version.js';

// `localeCompare` would load a megabyte of collation tables.
const rank = (version: string) =>
  version.split('.').reduce((sum, part, i) => sum + Number.parseInt(part, 10) / 1000 ** i, 0);

if (rank(process.versions.node) < rank(LEAST_NODE)) {
  process.stderr.write(`error: eegate needs Node ${LEAST_NODE} or later, and this is Node ${process.versions.node}\n`);
  process.exit(1);
}
