import { messageOf } from '../util/errors.js';
import { loadAddon, nativeKernels } from './addon.js';
import { BACKEND_NAMES, type Backend, type BackendName } from './backend.js';
import { CheckedBackend, type Kernels } from './checked.js';

export { BACKEND_NAMES, type Backend, type BackendName, type Samples, type Signal } from './backend.js';

// The slow two are imported on demand: a gateway on the native kernels never pays for their libraries.
const LOADERS: Record<BackendName, () => Promise<{ kernels: Kernels; description: string }>> = {
  async native() {
    const [instructionSet, functions] = Object.entries(loadAddon())[0];
    return { kernels: nativeKernels(functions), description: `native kernels (${instructionSet})` };
  },
  async 'tfjs-node'() {
    const { loadTensorFlow, tfjsKernels } = await import('./tfjs.js');
    return { kernels: tfjsKernels(loadTensorFlow()), description: 'tfjs-node, a slow path' };
  },
  async js() {
    const { jsKernels } = await import('./js/kernels.js');
    return { kernels: jsKernels(), description: 'js, the slow path' };
  },
};

/** `auto` takes the first backend that loads. `reason` says which it is, and why the faster ones were passed over. */
export async function loadBackend(choice: BackendName | 'auto'): Promise<{ backend: Backend; reason: string }> {
  const failures: string[] = [];
  for (const name of BACKEND_NAMES.filter((candidate) => choice === 'auto' || candidate === choice)) {
    try {
      const { kernels, description } = await LOADERS[name]();
      const why = choice === 'auto' ? failures.join('; ') || 'the fastest backend' : 'as requested';
      return { backend: new CheckedBackend(name, kernels), reason: `${description}: ${why}` };
    } catch (error) {
      failures.push(`the ${name} backend cannot load (${messageOf(error).split('\n')[0]})`);
    }
  }
  throw new Error(failures.join('; ') || `unknown backend "${choice}"; choose from auto, ${BACKEND_NAMES.join(', ')}`);
}
