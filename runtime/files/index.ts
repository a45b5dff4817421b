export { eegOf, openRecording } from './open.js';
export { withoutLog } from './ownFiles.js';
export type { FileChunk, FileRecording, ReadOptions, WriteOptions, Writer } from './types.js';
export { createWriter } from './write.js';
