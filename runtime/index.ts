/** The package's exports. They are kept for good, so they are few. */
export type { ChunkTiming, DeviceState, Source, SourceSink } from '../drivers/source.js';
export { type Backend, loadBackend } from './backend/index.js';
export { loadSettings, type Settings } from './config/load.js';
export { decompose } from './ica/decompose.js';
export type { Block, EventMessage, FeatureMessage, ModelMessage, QualityMessage } from './messages.js';
export { decodeFrame, type Frame } from './mqtt/frames.js';
export { Pipeline, type PipelineOutput } from './pipeline/pipeline.js';
export type { Channel, Chunk, StreamInfo } from './samples.js';
