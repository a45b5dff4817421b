export { eegOf, openRecording } from './open.js';
export type { FileChunk, FileRecording, ReadOptions, WriteOptions, Writer } from './types.js';
export { createWriter } from './write.js';
