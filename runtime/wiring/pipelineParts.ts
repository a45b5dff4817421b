/** How settings and a signal become a pipeline and its saved model, for live streams and files alike. */
import { alignerFor } from '../../drivers/cyton-daisy/aligner.js';
import type { Source } from '../../drivers/source.js';
import type { Settings } from '../config/schema/schema.js';
import { readClassifier } from '../files/classifierFile.js';
import { modelPathFor } from '../files/modelFile.js';
import { isNamedAs } from '../files/ownFiles.js';
import { printable } from '../files/wording.js';
import { Pipeline, type PipelineOptions, type PipelineOutput } from '../pipeline/pipeline.js';
import { alignedPipeline, type StreamPipeline } from './aligned.js';

export interface PipelineParts {
  /** For the source's channels as they are at the call. Throws if the settings do not fit them. */
  createPipeline(output: PipelineOutput): StreamPipeline;
  modelPath?: string;
}

interface Wiring extends Pick<PipelineOptions, 'backend' | 'refits' | 'spared'> {
  settings: Settings;
  source: Pick<Source, 'info' | 'createAligner'>;
  stream?: string;
  /** The recording that the signal comes from, if it does. */
  path?: string;
  warn(message: string): void;
}

export function pipelineParts({ settings, source, stream = 'main', path, warn, ...options }: Wiring): PipelineParts {
  if (path !== undefined && settings.cleaning.enabled && isNamedAs('clean', path)) {
    warn(`${printable(path)} is named as a cleaned recording, and is cleaned a second time; take its _raw file`);
  }
  const classifier = readClassifier(settings.features.classifier.modelPath);
  return {
    modelPath: settings.ica.modelPath && modelPathFor(settings.ica.modelPath, stream),
    createPipeline(output) {
      const { info } = source;
      const create = (output: PipelineOutput) => new Pipeline({ ...options, info, settings, output, classifier });
      const aligner = source.createAligner?.() ?? alignerFor(info);
      return aligner ? alignedPipeline(create, output, info, aligner) : create(output);
    },
  };
}
