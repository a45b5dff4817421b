import * as z from 'zod';
import { ALGORITHM_NAMES } from '../../ica/choices.js';
import { MAX_CHANNELS, MAX_RATE_HZ } from '../../types/samples.js';

const MAX_BANDS = 32;
const MAX_CHOSEN = 16;
const MAX_FREQUENCIES = 64;
const MAX_MARKERS = 256;

const name = z.string().min(1).max(32);
const label = z.string().min(1).max(256);
const labels = z.array(label).min(1).max(MAX_CHANNELS);
/** A trigger's code is written as a number. */
const markers = z
  .array(z.union([z.string().min(1), z.number()], 'must be a text or a code').transform(String))
  .min(1)
  .max(MAX_MARKERS);
const interval = z.number().min(0.03).max(3600);

const edgeHz = z
  .number()
  .min(0)
  .max(MAX_RATE_HZ / 2);
const band = z
  .tuple([edgeHz, edgeHz])
  .refine(([low, high]) => low < high, 'a band is [low, high], with low below high');
const bands = z
  .record(name, band)
  .refine((all) => Object.keys(all).length >= 1 && Object.keys(all).length <= MAX_BANDS, `1 to ${MAX_BANDS} bands`);

function seconds(shortest: number, limit: number) {
  const edge = z.number().min(-limit).max(limit);
  const problem = `is [from, to], at least ${shortest} s apart`;
  return z.tuple([edge, edge]).refine(([from, to]) => to - from >= shortest - 1e-9, problem);
}

const mm = z.number();

const wish = z
  .strictObject({
    peakHz: band
      .refine(([low]) => low >= 1, 'must begin at 1 Hz or above')
      .optional()
      .describe('The component has a spectral peak in this band.'),
    map: z
      .union([z.string(), z.record(z.string(), z.number())], 'must be a site such as C3, or weights by channel')
      .optional()
      .describe('The component has the topography of a source under this site, or these weights by channel.'),
    near: z
      .union([z.string(), z.tuple([mm, mm, mm])], 'must be a site such as C3, or [right, front, up] in mm')
      .optional()
      .describe('Its dipole lies under this site, or near this place: mm to the right, front and up.'),
    reference: label.optional().describe('It correlates with this channel, which may be of any kind.'),
    channel: label.optional().describe('Separate the rhythm in `peakHz` from this one channel, by delay embedding.'),
  })
  .refine(({ peakHz, map, near, reference, channel }) => {
    const isOfComponent = (map ?? near ?? reference) !== undefined;
    return channel === undefined ? peakHz || isOfComponent : peakHz && !isOfComponent;
  }, 'give any of peakHz, map, near and reference; or channel and peakHz');

const bandPower = z
  .strictObject({
    enabled: z.boolean().default(true).describe('Publish `bandpower` messages.'),
    windowSeconds: z.number().min(0.25).max(30).default(1).describe('The length of signal behind each message.'),
    intervalSeconds: interval.default(0.25).describe('Time between messages.'),
    bandsHz: bands
      .default({ delta: [1, 4], theta: [4, 8], alpha: [8, 13], beta: [13, 30], gamma: [30, 45] })
      .describe('The bands, by name. Setting any replaces all the defaults.'),
    channels: z
      .union([z.literal('all'), labels], 'must be all, or a list such as [C3, C4]')
      .optional()
      .describe('Cleaned channels to measure beside the components. Unless set: none, or all with cleaning off.'),
    baselineSeconds: seconds(0.25, 120)
      .optional()
      .describe('Adds ERD/ERS against this stretch, counted from the latest of `baselineMarkers` or from the start.'),
    baselineMarkers: markers.optional().describe('The markers that set a new baseline.'),
    chosen: z
      .record(name, wish)
      .refine((all) => Object.keys(all).length <= MAX_CHOSEN, `at most ${MAX_CHOSEN} names`)
      .default({})
      .describe('Components to find and follow, under names of your own.'),
  })
  .refine((s) => s.baselineSeconds || !s.baselineMarkers, 'baselineMarkers needs baselineSeconds')
  .refine(
    (s) => s.baselineMarkers || !s.baselineSeconds || s.baselineSeconds[0] >= 0,
    'without baselineMarkers, baselineSeconds counts from the start and cannot be negative',
  );

const ssvep = z.strictObject({
  frequenciesHz: z
    .array(z.number().min(2).max(200))
    .max(MAX_FREQUENCIES)
    .refine((all) => new Set(all).size === all.length, 'a frequency is there twice')
    .default([])
    .describe('The flicker frequencies. Giving any switches `ssvep` messages on.'),
  harmonics: z.int().min(1).max(6).default(3).describe('How many harmonics count, the fundamental included.'),
  windowSeconds: z.number().min(0.5).max(30).default(3).describe('The length of signal behind each message.'),
  intervalSeconds: interval.default(0.25).describe('Time between messages.'),
  falseAlarmRate: z
    .number()
    .min(1e-12)
    .max(1)
    .default(0.01)
    .describe('The share of windows of mere noise that may give a decision. It sets the threshold.'),
  channels: labels.optional().describe('Unless set: all, or of more than 16 the 9 nearest Oz.'),
});

const epochs = z
  .strictObject({
    enabled: z.boolean().default(false).describe('Publish an `epoch` for each marker, and the `average` of its class.'),
    markers: markers.optional().describe('The markers that are stimuli. All unless set.'),
    seconds: seconds(0.01, 10)
      .default([-0.1, 0.8])
      .describe('The epoch, from its marker. The mean before the marker is taken off.'),
    scoreSeconds: seconds(0.001, 10).default([0.25, 0.5]).describe('The score is the mean amplitude over this part.'),
    channels: labels.optional().describe('The channels that are sent and scored. All unless set.'),
    rateHz: z
      .number()
      .min(1)
      .max(MAX_RATE_HZ)
      .default(50)
      .describe('Samples are averaged down to no less than this rate.'),
    averagedEpochs: z.int().min(2).max(100_000).default(100).describe('Past this many epochs, an average forgets.'),
    enhance: z.boolean().default(false).describe('Rebuild epochs from the components that respond to the markers.'),
  })
  .refine(
    (s) => s.scoreSeconds[0] >= s.seconds[0] && s.scoreSeconds[1] <= s.seconds[1],
    'scoreSeconds must lie within seconds',
  );

const classifier = z.strictObject({
  modelPath: z
    .string()
    .min(1)
    .max(4096)
    .optional()
    .describe('A model from `eegate train`. Switches `class` messages on.'),
  markers: markers.optional().describe('The markers whose trials are classified. All unless set.'),
  intervalSeconds: interval
    .nullable()
    .default(0.25)
    .describe('Time between the sliding windows of a model of band powers; null for trials alone.'),
});

const training = z.strictObject({
  measure: z
    .enum(['auto', 'power', 'amplitude'])
    .default('auto')
    .describe(
      '`power` for rhythms, `amplitude` for evoked responses; `auto` takes the latter for markers under 2.5 s apart.',
    ),
  seconds: seconds(0.25, 30)
    .optional()
    .describe('The trial, from its marker. Unless set: [0.5, 3.5] for `power`, [0, 0.8] for `amplitude`.'),
  stepSeconds: z
    .number()
    .min(0.004)
    .max(60)
    .optional()
    .describe('Each step of the trial is measured by itself. Unless set: the whole for `power`, 0.04 for `amplitude`.'),
  bandsHz: bands.default({ muAndBeta: [8, 30] }).describe('The bands of `power`.'),
  spatial: z
    .enum(['auto', 'none', ...ALGORITHM_NAMES])
    .default('auto')
    .describe('The spatial filters: `auto` is CSP for `power` and xDAWN for `amplitude`; or the channels, or an ICA.'),
  filters: z.int().min(1).max(64).default(6).describe('The most spatial filters that are kept.'),
  classifier: z.enum(['lda', 'svm']).default('lda').describe('Shrinkage LDA, or a linear SVM.'),
  select: z
    .int()
    .min(1)
    .max(32)
    .optional()
    .describe("Keep only this many features, chosen by Rejer's genetic algorithm."),
  folds: z.int().min(2).max(100).default(5).describe('Folds of the cross-validation.'),
});

export const features = z.strictObject({
  bandPower: bandPower.prefault({}),
  ssvep: ssvep.prefault({}),
  epochs: epochs.prefault({}),
  classifier: classifier.prefault({}),
  training: training.prefault({}),
});
