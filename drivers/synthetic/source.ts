import { ReplaySource } from '../replay/source.js';
import type { Source, SourceOptions } from '../source.js';
import { syntheticHead } from './head.js';

export function syntheticSource(options: SourceOptions): Source {
  return new ReplaySource(syntheticHead({ labels: options.channels, seed: options.seed }), options, 'a synthetic head');
}
