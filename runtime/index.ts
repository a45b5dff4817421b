/** The package's exports. They are kept for good, so they are few: docs/api.md describes each. */
export { createSource } from '../drivers/registry.js';
export type { Source, SourceSink } from '../drivers/source.js';
export { type Backend, loadBackend, type Signal } from './backend/index.js';
export { loadSettings, type Settings } from './config/load/load.js';
export { readClassifier } from './files/classifierFile.js';
export { type DecomposeOptions, type Decomposition, decompose } from './ica/decompose.js';
export { mutualInformationReduction } from './ica/metrics/information.js';
export {
  amariDistance,
  crossTalkIndex,
  matchedCorrelations,
  matchedFilterSinrDb,
  sinrDb,
} from './ica/metrics/measures.js';
export type { Matrix } from './linalg/matrix.js';
export { decodeFrame, type Frame } from './mqtt/contract/frames.js';
export type { CleanResult } from './offline/clean.js';
export { cleanFile, type FileOptions, trainClassifier } from './offline/library.js';
export type { TrainingReport } from './offline/training/train.js';
export { Pipeline, type PipelineOutput } from './pipeline/pipeline.js';
export type { Block, EventMessage, FeatureMessage, ModelMessage, QualityMessage } from './types/messages.js';
export type { Chunk, StreamInfo } from './types/samples.js';
