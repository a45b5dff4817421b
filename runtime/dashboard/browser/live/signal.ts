import { FilterBank } from '../../../dsp/filterBank.js';
import type { Frame } from '../../../mqtt/contract/frames.js';
import { FLAG_REMOVING } from '../../../types/messages.js';
import { TraceBuffer } from '../../traceBuffer.js';
import { duration } from '../parts/format.js';
import type { TraceKind, TraceWindow } from '../parts/lanes.js';
import type { OverlaySpan } from '../parts/overlays.js';

export const KEPT_SECONDS = 30;
const MAX_ANNOTATIONS = 500;

export function keepLatest<T>(list: T[], item: T, most: number): void {
  if (list.push(item) > most) list.shift();
}

/** What the traces show: the last half minute, raw and cleaned. */
export class RecentTraces {
  private buffers: Record<TraceKind, TraceBuffer>;
  private markers: { seconds: number; text: string }[] = [];
  private gaps: (OverlaySpan & { text: string })[] = [];
  private removing: OverlaySpan[] = [];
  private reviews: OverlaySpan[] = [];
  private filters: FilterBank;
  private lastClean?: Frame;
  private nextRawSample?: number;

  constructor(
    private readonly channels: number,
    private readonly rateHz: number,
  ) {
    const buffer = () => new TraceBuffer(channels, rateHz, KEPT_SECONDS + 1);
    this.buffers = { raw: buffer(), clean: buffer() };
    this.filters = this.createFilters(true);
  }

  /** Whether the raw trace from now on keeps its mains, which shows a poor contact but hides all else. */
  showMains(isShown: boolean): void {
    this.filters = this.createFilters(!isShown);
  }

  addRaw({ sample, samples, values }: Frame): void {
    const lost = sample - (this.nextRawSample ?? sample);
    if (lost > 0) this.filters.skip(lost);
    this.nextRawSample = sample + samples;
    const filtered = Float64Array.from(values);
    this.filters.process(filtered, samples);
    // The filters fill in what is missing, and a raw trace must not.
    this.buffers.raw.add(
      sample,
      samples,
      filtered.map((value, i) => (Number.isFinite(values[i]) ? value : NaN)),
    );
  }

  addClean(frame: Frame): void {
    const { lastClean: last, rateHz } = this;
    const [fromSeconds, toSeconds] = [frame.sample / rateHz, (frame.sample + frame.samples) / rateHz];
    const endSeconds = last ? (last.sample + last.samples) / rateHz : fromSeconds;
    if (last && fromSeconds > endSeconds) {
      // Frames are numbered, so those that only this page has missed can be told from samples that nobody has.
      const cause = frame.frame === (last.frame + 1) % 2 ** 32 ? 'lost' : 'not shown';
      const text = `${duration(fromSeconds - endSeconds)} ${cause}`;
      keepLatest(this.gaps, { fromSeconds: endSeconds, toSeconds: fromSeconds, text }, MAX_ANNOTATIONS);
    }
    if (frame.flags & FLAG_REMOVING) {
      const start = this.removing.at(-1)?.toSeconds === fromSeconds ? this.removing.pop()?.fromSeconds : undefined;
      keepLatest(this.removing, { fromSeconds: start ?? fromSeconds, toSeconds }, MAX_ANNOTATIONS);
    }
    this.lastClean = frame;
    this.buffers.clean.add(frame.sample, frame.samples, frame.values);
  }

  addMarker(sample: number, text: string): void {
    keepLatest(this.markers, { seconds: sample / this.rateHz, text }, MAX_ANNOTATIONS);
  }

  addReview(sample: number, durationSeconds: number): void {
    const fromSeconds = sample / this.rateHz;
    keepLatest(this.reviews, { fromSeconds, toSeconds: fromSeconds + durationSeconds }, MAX_ANNOTATIONS);
  }

  latest(seconds: number): TraceWindow {
    const { buffers, markers, gaps, removing, reviews } = this;
    const pointSeconds = buffers.clean.stride / this.rateHz;
    const points = Math.round(seconds / pointSeconds);
    const from = buffers.clean.end - points;
    const read = (kind: TraceKind, channel: number) => buffers[kind].read(channel, from, points);
    return { startSeconds: from * pointSeconds, pointSeconds, points, read, markers, gaps, removing, reviews };
  }

  /** A copy that no further frame reaches. */
  snapshot(): RecentTraces {
    const still = new RecentTraces(this.channels, this.rateHz);
    still.buffers = { raw: this.buffers.raw.clone(), clean: this.buffers.clean.clone() };
    [still.markers, still.gaps, still.removing] = [[...this.markers], [...this.gaps], [...this.removing]];
    // A mark comes after its stretch, which may be the very one that was paused on.
    still.reviews = this.reviews;
    return still;
  }

  /** The pipeline's default filters, so that the two traces differ by the cleaning alone. */
  private createFilters(notch: boolean): FilterBank {
    const mainsHz = notch ? 'auto' : 'off';
    return new FilterBank(this.channels, this.rateHz, { highPassHz: 1, highPassOrder: 2, lowPassHz: null, mainsHz });
  }
}
