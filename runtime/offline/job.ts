/** What the work on recordings is given. It prints nothing and handles no signal: that is its caller's part. */
import type { Backend } from '../backend/index.js';
import type { Settings } from '../config/schema/schema.js';
import type { LogLevel } from '../util/logger.js';

export interface Caller {
  note(message: string, level?: LogLevel): void;
  /** Begins a stage of the work. `done` runs from 0 to 1. */
  progress(stage: string): { update(done: number): void; end(): void };
  /** Has `cleanUp` run if the process is stopped. The returned function runs it, and takes the request back. */
  onStop(cleanUp: () => void): () => void;
}

export interface Job {
  settings: Settings;
  backend: Backend;
  caller: Caller;
}

export const SILENT: Caller = { note() {}, progress: () => ({ update() {}, end() {} }), onStop: (cleanUp) => cleanUp };
