import { channelIndices, type Marker, type StreamInfo } from '../types/samples.js';

const MOST_WAITING = 1024;

/** Markers that wait for their signal, in the order of their samples. */
export class MarkerQueue {
  private readonly waiting: Marker[] = [];

  /** One that came by two ways counts once. If the queue is full, the one furthest ahead is given back. */
  add(marker: Marker): Marker | undefined {
    const { waiting } = this;
    if (waiting.some(({ sample, text }) => sample === marker.sample && text === marker.text)) return undefined;
    waiting.splice(waiting.findLastIndex(({ sample }) => sample <= marker.sample) + 1, 0, marker);
    return waiting.length > MOST_WAITING ? waiting.pop() : undefined;
  }

  /** Takes out the earliest marker, if its sample is not after `sample`. */
  takeUpTo(sample: number): Marker | undefined {
    return this.waiting.length > 0 && this.waiting[0].sample <= sample ? this.waiting.shift() : undefined;
  }

  takeAll(): Marker[] {
    return this.waiting.splice(0);
  }
}

/** A marker channel makes a marker where it changes to anything but 0. They are named as in the EDF files we write. */
export class MarkerChannels {
  private readonly columns: number[];
  private readonly levels: Float64Array;

  constructor(
    private readonly info: StreamInfo,
    private readonly mark: (marker: Marker) => void,
  ) {
    this.columns = channelIndices(info, ({ kind }) => kind === 'marker');
    this.levels = new Float64Array(this.columns.length);
  }

  /** `values` holds every input channel, and `first` is the index of its first sample. */
  watch(values: Float64Array, samples: number, first: number): void {
    const { columns, levels } = this;
    const { channels } = this.info;
    for (let t = 0; t < samples; t++) {
      for (let i = 0; i < columns.length; i++) {
        const level = values[t * channels.length + columns[i]] || 0;
        if (level === levels[i]) continue;
        levels[i] = level;
        if (level === 0) continue;
        const text = columns.length > 1 ? `${channels[columns[i]].label} ${level}` : String(level);
        this.mark({ sample: first + t, text });
      }
    }
  }
}
