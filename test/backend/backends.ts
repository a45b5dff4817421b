import { createRequire } from 'node:module';
import type { TestContext } from 'vitest';
import { type Addon, loadAddon, nativeKernels } from '../../runtime/backend/addon.js';
import { CheckedBackend } from '../../runtime/backend/checked.js';
import { BACKEND_NAMES, type Backend, loadBackend } from '../../runtime/backend/index.js';
import { need } from '../support/requirements.js';

/** The three backends, and the kernels that `native` falls back to on a lesser CPU. */
export const VARIANTS = [...BACKEND_NAMES, 'native, without AVX-512', 'native, portable'] as const;

function succeeds(action: () => unknown): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

export function needAddon(context: TestContext): Addon {
  need(context, succeeds(loadAddon), 'the native addon');
  return loadAddon();
}

export async function needBackend(context: TestContext, variant: (typeof VARIANTS)[number]): Promise<Backend> {
  if (variant === 'native, portable') return new CheckedBackend('native', nativeKernels(needAddon(context).portable));
  if (variant === 'native, without AVX-512') {
    const { avx512: _, ...others } = needAddon(context);
    return new CheckedBackend('native', nativeKernels(Object.values(others)[0]));
  }
  if (variant === 'native') needAddon(context);
  if (variant === 'tfjs-node') {
    const installed = succeeds(() => createRequire(import.meta.url).resolve('@tensorflow/tfjs-node'));
    need(context, installed, '@tensorflow/tfjs-node, installed or on NODE_PATH');
  }
  return (await loadBackend(variant)).backend;
}
