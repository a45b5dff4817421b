/** The parity suite on each instruction set of an addon, with no test runner. Usage: node parity.js ADDON PROJECT_ROOT */
import assert from 'node:assert/strict';
import type { TestContext } from 'vitest';
import { loadAddon, nativeKernels } from '../../runtime/backend/addon.js';
import { CheckedBackend } from '../../runtime/backend/checked.js';
import { messageOf } from '../../runtime/util/errors.js';
import { checkParity, numpyResults, PARITY_CASES } from '../../test/backend/parity.js';
import { needPython } from '../../test/support/requirements.js';

const [addonPath, root] = process.argv.slice(2);
const addon = loadAddon(addonPath);
assert.deepEqual([process.arch, ...Object.keys(addon)], ['arm64', 'neon', 'portable']);

// Here a missing oracle is a failure, not a reason to skip.
const context = { skip: (reason: string) => assert.fail(reason) } as unknown as TestContext;
const expected = numpyResults(needPython(context, 'numpy'), root);

const counts = { passed: 0, failed: 0 };
for (const [instructionSet, functions] of Object.entries(addon)) {
  const backend = new CheckedBackend('native', nativeKernels(functions));
  for (const [index, parityCase] of PARITY_CASES.entries()) {
    try {
      checkParity(parityCase, backend, expected[index]);
      counts.passed++;
    } catch (error) {
      console.error(`${instructionSet}, ${parityCase.name}: ${messageOf(error)}`);
      counts.failed++;
    }
  }
}
console.log(`arm64: ${counts.passed} passed, ${counts.failed} failed`);
process.exitCode = counts.failed > 0 ? 1 : 0;
