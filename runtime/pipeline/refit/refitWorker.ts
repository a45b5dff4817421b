import { constants, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { loadBackend } from '../../backend/index.js';
import { type RefitJob, Refitter } from './refit.js';
import { attempt, type WorkerSetup } from './refitRunners.js';

// Linux gives each thread its own priority, so on a busy core a block goes ahead of a refit. Elsewhere this call would
// slow the whole process.
if (process.platform === 'linux') {
  try {
    setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // Refused when the process already runs at a lower priority than that.
  }
}

const { backend: backendName, setup } = workerData as WorkerSetup;
const refitter = new Refitter((await loadBackend(backendName)).backend, setup);
parentPort?.on('message', (job: RefitJob) => parentPort?.postMessage(attempt(refitter, job)));
