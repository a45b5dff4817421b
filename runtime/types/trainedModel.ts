/** A trained model: spatial filters, measures of their outputs, and a linear rule over those. It holds at any rate. */

export type Range = readonly [number, number];

/** Of one filter's output, over some seconds from the marker: the log power in a band, or else the mean amplitude. */
export interface Measure {
  filter: number;
  seconds: Range;
  bandHz?: Range;
}

/** A score for each class: weights . x + bias, with each x first held within its limits. */
export interface LinearRule {
  limits: Range[];
  /** Classes x measures. */
  weights: number[][];
  biases: number[];
}

export interface TrainedModel extends LinearRule {
  classes: string[];
  channels: string[];
  /** The trial, from its marker. */
  seconds: Range;
  /** Filters x channels. */
  filters: number[][];
  measures: Measure[];
  /** The settings that shaped the signal it was trained on, as JSON by key. */
  processing: Record<string, string>;
}
