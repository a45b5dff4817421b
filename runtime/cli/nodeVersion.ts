/** Imported before all else, since a library would fail on an older Node with only a syntax error. */
import { LEAST_NODE } from '../util/version.js';

if (process.versions.node.localeCompare(LEAST_NODE, 'en', { numeric: true }) < 0) {
  process.stderr.write(`error: eegate needs Node ${LEAST_NODE} or later, and this is Node ${process.versions.node}\n`);
  process.exit(1);
}
