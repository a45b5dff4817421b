/** `npm run bench [-- SECTION ...]`: prints Markdown tables, and fails when a target is missed. */
import { cpus } from 'node:os';
import { loadBackend } from '../../runtime/backend/index.js';
import { backends } from './backends.js';
import { compareTime } from './compare.js';
import { fits } from './fits.js';
import { fusedPass } from './fusedPass.js';
import { lab } from './lab/section.js';
import { cleanSpeed, longFile } from './live/files.js';
import { footprint } from './live/footprint.js';
import { longFormats } from './live/formats.js';
import { latency } from './live/latency.js';
import { namesakes } from './namesakes.js';
import { orica } from './orica.js';
import { paper } from './paper.js';
import { Peers } from './peers.js';
import { formatTable, MISSED, type Section } from './section.js';

const SECTIONS: Record<string, Section> = {
  paper,
  backends,
  fits,
  namesakes,
  orica,
  'fused-pass': fusedPass,
  compare: compareTime,
  clean: cleanSpeed,
  'long-file': longFile,
  formats: longFormats,
  footprint,
  latency,
  lab,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
const unknown = chosen.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown !== undefined) {
  console.error(`unknown section "${unknown}"; choose from ${Object.keys(SECTIONS).join(', ')}`);
  process.exit(2);
}

const { backend, reason } = await loadBackend('native');
const peers = await Peers.start();
console.log(`${cpus()[0]?.model}, Node ${process.versions.node}, ${reason.split(':')[0]}`);
for (const line of peers.describe()) console.log(`- ${line}`);
try {
  for (const name of chosen) {
    const table = await SECTIONS[name]({ backend, peers });
    console.log(`\n${formatTable(table)}`);
    if (table.rows.flat().some((cell) => cell.endsWith(MISSED))) process.exitCode = 1;
  }
} finally {
  peers.stop();
}
