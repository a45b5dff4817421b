import { type Block, FLAG_REMOVING, REVIEW_DELAY_SECONDS } from '../../types/messages.js';
import { TraceBuffer } from '../traceBuffer.js';
import { EXCERPT_SECONDS, type Excerpt } from './data.js';
import { pack, type TracePairs } from './pack.js';

/** Of all excerpts together, before and after. At two bytes each, they set the largest size of the page. */
const MAX_POINTS = 3_200_000;
const MAX_EXCERPTS = 48;
/** Of each kind, in one excerpt. */
const MAX_ANNOTATIONS = 100;

interface Candidate extends Pick<Excerpt, 'markers' | 'gaps' | 'removing' | 'reviews'> {
  index: number;
  /** The peak of each review mark, times how long it lasts here. */
  forReview: number;
  /** The energy that was taken out. */
  interest: number;
  lines: TracePairs;
}

/**
 * Keeps the whole signal while it fits. Past that, the recording is cut into equal stretches, and each keeps the ten
 * seconds that most call for review or, with no such mark, those in which the most was taken out.
 */
export class Excerpts {
  readonly pointSeconds: number;
  private readonly before: TraceBuffer;
  private readonly after: TraceBuffer;
  private readonly points: number;
  private readonly most: number;
  private kept: Candidate[] = [];
  /** Complete, but a review mark may still come for them. */
  private readonly waiting: Candidate[] = [];
  private reviews: (Excerpt['reviews'][number] & { peakUv: number })[] = [];
  /** Excerpts in one stretch. */
  private stretch = 1;
  private index = 0;
  private notes: Pick<Excerpt, 'gaps' | 'removing'> = { gaps: [], removing: [] };
  /** Markers come ahead of their samples. */
  private readonly markers = new Map<number, Excerpt['markers']>();
  private nextSample = 0;

  constructor(
    private readonly channels: number,
    private readonly rateHz: number,
  ) {
    [this.before, this.after] = [0, 1].map(() => new TraceBuffer(channels, rateHz, EXCERPT_SECONDS + 1));
    this.pointSeconds = this.after.stride / rateHz;
    this.points = 2 * Math.round(EXCERPT_SECONDS / this.pointSeconds / 2);
    this.most = Math.max(2, Math.min(MAX_EXCERPTS, Math.floor(MAX_POINTS / (2 * channels * this.points))));
  }

  get isWhole(): boolean {
    return this.stretch === 1;
  }

  addMarker(sample: number, text: string): void {
    const index = Math.floor(sample / this.excerptSamples);
    const markers = this.markers.get(index) ?? [];
    if (markers.length < MAX_ANNOTATIONS) markers.push({ seconds: sample / this.rateHz, text });
    this.markers.set(index, markers);
  }

  addReview(span: Excerpt['reviews'][number], peakUv: number): void {
    this.reviews.push({ ...span, peakUv });
  }

  add({ sample, samples, flags }: Block, before: ArrayLike<number>, after: ArrayLike<number>): void {
    if (sample > this.nextSample) this.note('gaps', this.nextSample, sample);
    if (sample >= (this.index + 1) * this.excerptSamples) this.moveOn(sample);
    this.before.add(sample, samples, before);
    this.after.add(sample, samples, after);
    this.nextSample = sample + samples;
    if (flags & FLAG_REMOVING) this.note('removing', sample, this.nextSample);
  }

  finish(): Excerpt[] {
    while (this.index * this.excerptSamples < this.nextSample) this.moveOn((this.index + 1) * this.excerptSamples);
    for (const candidate of this.waiting.splice(0)) this.keep(candidate);
    const { points, pointSeconds } = this;
    return this.kept.map(({ index, lines, markers, gaps, removing, reviews }) => ({
      startSeconds: index * points * pointSeconds,
      points,
      ...pack(lines),
      markers,
      gaps,
      removing,
      reviews,
    }));
  }

  private get excerptSamples(): number {
    return this.points * this.after.stride;
  }

  private note(kind: 'gaps' | 'removing', from: number, to: number): void {
    const spans = this.notes[kind];
    const [fromSeconds, toSeconds] = [from / this.rateHz, to / this.rateHz];
    const last = spans.at(-1);
    if (last?.toSeconds === fromSeconds) last.toSeconds = toSeconds;
    else if (spans.length < MAX_ANNOTATIONS) spans.push({ fromSeconds, toSeconds });
  }

  /** Closes the excerpt in hand, and opens the one that holds `sample`, or the next if a block has reached into it. */
  private moveOn(sample: number): void {
    const { index, points, notes, excerptSamples } = this;
    const read = (buffer: TraceBuffer, channel: number) => buffer.read(channel, index * points, points);
    const lines: TracePairs = Array.from({ length: this.channels }, (_, c) => [
      read(this.before, c),
      read(this.after, c),
    ]);
    let interest = 0;
    for (const [before, after] of lines) for (let i = 0; i < points; i++) interest += (before[i] - after[i]) ** 2 || 0;
    const markers = this.markers.get(index) ?? [];
    this.waiting.push({ index, interest, forReview: 0, lines, ...notes, markers, reviews: [] });
    if (this.waiting.length > REVIEW_DELAY_SECONDS / EXCERPT_SECONDS) this.keep(this.waiting.shift() as Candidate);

    const isReached = this.nextSample > (index + 1) * excerptSamples;
    this.index = isReached ? index + 1 : Math.floor(sample / excerptSamples);
    for (const key of this.markers.keys()) if (key < this.index) this.markers.delete(key);
    const goesOn = ({ toSeconds }: { toSeconds: number }) => toSeconds > (this.index * excerptSamples) / this.rateHz;
    this.notes = structuredClone({ gaps: notes.gaps.filter(goesOn), removing: notes.removing.filter(goesOn) });
    if (sample >= (this.index + 1) * excerptSamples) this.moveOn(sample);
  }

  private keep(candidate: Candidate): void {
    const [from, to] = [0, 1].map((edge) => ((candidate.index + edge) * this.excerptSamples) / this.rateHz);
    for (const { fromSeconds, toSeconds, peakUv } of this.reviews) {
      const seconds = Math.min(to, toSeconds) - Math.max(from, fromSeconds);
      if (seconds <= 0) continue;
      candidate.forReview += peakUv * seconds;
      candidate.reviews.push({ fromSeconds, toSeconds });
    }
    this.reviews = this.reviews.filter(({ toSeconds }) => toSeconds > to);
    this.kept.push(candidate);
    this.thin();
    while (this.kept.length > this.most) {
      this.stretch *= 2;
      this.thin();
    }
  }

  private thin(): void {
    const best = new Map<number, Candidate>();
    for (const candidate of this.kept) {
      const place = Math.floor(candidate.index / this.stretch);
      const rival = best.get(place);
      const lead = rival ? candidate.forReview - rival.forReview || candidate.interest - rival.interest : 1;
      if (lead > 0) best.set(place, candidate);
    }
    this.kept = [...best.values()];
  }
}
