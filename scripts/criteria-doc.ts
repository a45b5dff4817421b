/** Rewrites the table of docs/criteria.md from the code: `npx tsx scripts/criteria-doc.ts`. */
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CRITERIA, type Rule } from '../runtime/artifacts/criteria.js';
import { withTable } from './docTable.js';

export const CRITERIA_DOC = fileURLToPath(new URL('../docs/criteria.md', import.meta.url));

export function withCurrentCriteria(page: string): string {
  const rows = Object.entries<Rule>(CRITERIA).flatMap(([name, rule]) =>
    Object.entries(rule).map(([measure, { atLeast, atMost, basis, reason }], i) => [
      i === 0 ? `\`${name}\`` : '',
      `\`${measure}\` ${atLeast === undefined ? `≤ ${atMost}` : `≥ ${atLeast}`}`,
      basis,
      reason,
    ]),
  );
  return withTable(page, ['Rule', 'Criterion', 'Basis', 'Reason'], rows);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(CRITERIA_DOC, withCurrentCriteria(readFileSync(CRITERIA_DOC, 'utf8')));
}
