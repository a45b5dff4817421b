import type { Recording, StreamInfo } from '../../runtime/types/samples.js';
import { messageOf, UsageError } from '../../runtime/util/errors.js';
import { relabel } from '../channels.js';
import type { Source, SourceOptions, SourceSink } from '../source.js';
import { type Clock, systemClock } from '../timing/clock.js';
import { WallClock } from '../timing/wallClock.js';
import { Player, type PlayOptions } from './player.js';

/** Plays a recording as if it were live. */
export class ReplaySource implements Source {
  readonly info: StreamInfo;
  private readonly clock: Clock;
  private readonly player: Player;
  private readonly stopping = new AbortController();
  private readonly totals = { samples: 0, samplesLost: 0, gaps: 0 };
  private running?: Promise<void>;

  constructor(
    recording: Recording,
    options: PlayOptions & { clock?: Clock },
    private readonly what = 'the recording',
  ) {
    this.info = recording.info;
    this.clock = options.clock ?? systemClock;
    this.player = new Player(recording, options, this.clock);
  }

  start(sink: SourceSink): void {
    this.running ??= this.run(sink);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
    await this.player.close();
  }

  counters(): Record<string, number> {
    return { ...this.totals };
  }

  private async run(sink: SourceSink): Promise<void> {
    const wall = new WallClock(this.clock, sink);
    const timing = { unixSeconds: 0, rateHz: this.player.rateHz, lostIsEstimate: false };
    sink.state({ state: 'streaming', detail: `playing ${this.what}` });
    try {
      const over = await this.player.play(this.stopping.signal, (piece, seconds) => {
        this.totals.samples += piece.samples;
        this.totals.samplesLost += piece.lostBefore;
        if (piece.lostBefore > 0) this.totals.gaps++;
        timing.unixSeconds = wall.toUnixSeconds(seconds);
        sink.chunk(piece, timing);
      });
      if (over) sink.state({ state: 'ended', detail: `${this.what} is over` });
    } catch (error) {
      const detail = `${this.what} stopped early: ${messageOf(error)}`;
      sink.notice('replay-failed', detail);
      sink.state({ state: 'ended', detail });
    }
  }
}

export function replaySource(options: SourceOptions): Source {
  const { recording, channels } = options;
  if (!recording) throw new UsageError('the replay driver needs a recording to play');
  const info = relabel(recording.info, channels, 'the recording');
  return new ReplaySource({ info, chunks: () => recording.chunks() }, options);
}
