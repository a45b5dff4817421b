import type { Chunk, Marker, Recording } from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import { type Clock, sleep } from '../timing/clock.js';

export interface PlayOptions {
  /** 1, the default, is real time. */
  speed?: number;
  loop?: boolean;
}

/** As often as a USB serial bridge delivers by default. */
const STEP_SECONDS = 0.016;
/** The most that is played before the event loop gets a turn. */
const MAX_STEP_SAMPLES = 1024;

/** Hands out a recording's samples as they fall due. A gap takes as long as the samples it stands for. */
export class Player {
  readonly rateHz: number;
  private readonly chunks: AsyncGenerator<Chunk>;
  private readonly width: number;
  private readonly piece: Chunk;
  private current: Chunk = { values: new Float64Array(0), samples: 0, lostBefore: 0 };
  private used = 0;
  private lost = 0;
  /** The index of the next sample, and the markers that have been read but not yet reached. */
  private index = 0;
  private readonly markers: Marker[] = [];

  constructor(
    recording: Recording,
    { speed = 1, loop = false }: PlayOptions,
    private readonly clock: Clock,
  ) {
    if (!(speed > 0 && Number.isFinite(speed))) throw new UsageError(`speed must be above 0, not ${speed}`);
    this.rateHz = recording.info.rateHz * speed;
    this.width = recording.info.channels.length;
    this.chunks = passes(recording, loop);
    this.piece = { values: new Float64Array(MAX_STEP_SAMPLES * this.width), samples: 0, lostBefore: 0 };
  }

  /**
   * Plays on from where the last call left off, and resolves to whether the recording is over.
   * `deliver` is told the monotonic time of the piece's first sample.
   */
  async play(signal: AbortSignal, deliver: (piece: Chunk, seconds: number) => void | Promise<void>): Promise<boolean> {
    const startSeconds = this.clock.monotonicSeconds();
    const dueSamples = () => Math.floor((this.clock.monotonicSeconds() - startSeconds) * this.rateHz);
    let played = 0;
    let sinceRest = 0;
    while (await this.load()) {
      if (signal.aborted) return false;
      const due = dueSamples() - played - this.lost;
      if (due > 0) {
        const { samples, lostBefore } = this.cut(due);
        await deliver(this.piece, startSeconds + (played + lostBefore) / this.rateHz);
        played += lostBefore + samples;
        sinceRest += samples;
        if (samples < due && sinceRest < MAX_STEP_SAMPLES) continue;
      }
      await sleep(this.clock, sinceRest < MAX_STEP_SAMPLES ? STEP_SECONDS : 0, signal);
      sinceRest = 0;
    }
    return true;
  }

  /** Lets go of the recording's file. */
  async close(): Promise<void> {
    await this.chunks.return(undefined);
  }

  /** Whether any samples are left. */
  private async load(): Promise<boolean> {
    while (this.used === this.current.samples) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.current = next.value;
      this.used = 0;
      this.lost += this.current.lostBefore;
      for (const marker of this.current.markers ?? []) this.markers.push(marker);
    }
    return true;
  }

  private cut(due: number): Chunk {
    const { piece, current, width } = this;
    piece.samples = Math.min(due, current.samples - this.used, MAX_STEP_SAMPLES);
    piece.lostBefore = this.lost;
    piece.values.set(current.values.subarray(this.used * width, (this.used + piece.samples) * width));
    this.used += piece.samples;
    this.lost = 0;
    this.index += piece.lostBefore + piece.samples;
    let reached = 0;
    while (reached < this.markers.length && this.markers[reached].sample < this.index) reached++;
    piece.markers = reached > 0 ? this.markers.splice(0, reached) : undefined;
    return piece;
  }
}

/** The indices of markers carry on from pass to pass. */
async function* passes(recording: Recording, loop: boolean): AsyncGenerator<Chunk> {
  let index = 0;
  let samples: number;
  do {
    const first = index;
    samples = 0;
    for await (const chunk of recording.chunks()) {
      samples += chunk.samples;
      index += chunk.lostBefore + chunk.samples;
      yield { ...chunk, markers: chunk.markers?.map((marker) => ({ ...marker, sample: first + marker.sample })) };
    }
  } while (loop && samples > 0);
}
