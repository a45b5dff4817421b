/** What a report's page is drawn from. It is embedded in that page, and nothing else reads it. */
import type { ChannelState, ComponentDescription, ComponentLabel, ReviewEvent } from '../../types/messages.js';
import type { EventLine } from '../eventLines.js';
import type { Density } from '../spectra.js';

export const EXCERPT_SECONDS = 10;
/** Stands for a missing point in an excerpt. */
export const NO_POINT = -32_768;

export interface Excerpt {
  startSeconds: number;
  points: number;
  /** For each channel, the microvolts in one unit of its points. */
  stepsUv: number[];
  /** Gzip in base64, of little-endian int16: for each channel its points after, and then what was taken off them. */
  packed: string;
  markers: { seconds: number; text: string }[];
  gaps: { fromSeconds: number; toSeconds: number }[];
  removing: { fromSeconds: number; toSeconds: number }[];
  reviews: { fromSeconds: number; toSeconds: number }[];
}

/** One kind of thing over the whole recording. */
export interface TimelineRow {
  /** Such as `removed:blink`, `bad:3` (a channel), `gap` or `marker`. */
  key: string;
  /** In each bin: how long it lasted in seconds, or how often it happened. */
  amounts: number[];
  total: number;
}

export interface ChannelSummary {
  label: string;
  rmsBeforeUv: number;
  rmsAfterUv: number;
  badSeconds: Partial<Record<ChannelState, number>>;
  repairedSeconds: number;
}

export interface ComponentSummary {
  description: ComponentDescription;
  weights: number[];
  spectrum?: Density;
  /** For one that is not of the last model: when its own model was replaced. */
  untilSeconds?: number;
}

export type ReviewMark = Pick<ReviewEvent, 'sample' | 'durationSeconds' | 'channels' | 'peakUv'>;

export interface ReportData {
  /** File names, without their folders. */
  input: string;
  output: string;
  version: string;
  settings: unknown;
  isCleaned: boolean;
  rateHz: number;
  seconds: number;
  binSeconds: number;
  rows: TimelineRow[];
  pointSeconds: number;
  excerpts: Excerpt[];
  /** Whether the excerpts are all of the recording. */
  isWhole: boolean;
  channels: ChannelSummary[];
  /** The mean over the channels. */
  spectra: { before?: Density; after?: Density };
  components: ComponentSummary[];
  /** The labels that the settings ask to have removed. */
  chosenLabels: readonly ComponentLabel[];
  /** The first ones, and the count of all. */
  reviews: ReviewMark[];
  reviewCount: number;
  events: EventLine[];
  eventsLeftOut: number;
}
