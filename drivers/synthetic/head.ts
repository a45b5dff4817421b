import { positionOf } from '../../runtime/types/montage.js';
import { type Chunk, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, type Recording } from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import { Random } from '../../runtime/util/random.js';
import { electrode } from '../channels.js';
import { CYTON_LABELS, CYTON_RATE_HZ } from '../cyton/protocol.js';
import { blinks, heartbeat, muscle, saccades } from './body.js';
import { alpha, background, mu } from './brain.js';
import { mains, offsets, sensorNoise } from './electrodes.js';
import { type SyntheticScalp, spiralPosition, type Voice } from './ingredient.js';

/** The order fixes each ingredient's seed: add new ones at the end. */
const INGREDIENTS = { background, alpha, mu, blinks, saccades, mains, offsets, sensorNoise, muscle, heartbeat };

export type IngredientName = keyof typeof INGREDIENTS;
export const INGREDIENT_NAMES = Object.keys(INGREDIENTS) as IngredientName[];

const OFF_BY_DEFAULT: readonly IngredientName[] = ['muscle', 'heartbeat'];
const CHUNK_SECONDS = 0.1;

/** Each ingredient is a switch, as in `{ blinks: false, muscle: true }`, that leaves the others' waveforms alone. */
export interface HeadOptions extends Partial<Record<IngredientName, boolean>> {
  /** 10-20 or 10-10 sites; any other label is given a place of its own. */
  labels?: readonly string[];
  rateHz?: number;
  /** Endless if left out. */
  seconds?: number;
  seed?: number;
  mainsHz?: number;
}

/** A simulated wearer, as a dry-electrode amplifier would record them. The same options give the same signal. */
export function syntheticHead(options: HeadOptions = {}): Recording {
  const { labels = CYTON_LABELS, rateHz = CYTON_RATE_HZ, seconds = Infinity, mainsHz = 50 } = options;
  if (labels.length < 1 || labels.length > MAX_CHANNELS) {
    throw new UsageError(`a synthetic head has 1 to ${MAX_CHANNELS} channels, not ${labels.length}`);
  }
  if (!(rateHz >= MIN_RATE_HZ && rateHz <= MAX_RATE_HZ)) {
    throw new UsageError(`a synthetic head runs at ${MIN_RATE_HZ} to ${MAX_RATE_HZ} Hz, not ${rateHz}`);
  }
  const sites = labels.map((label, i) => positionOf(label) ?? spiralPosition(i, labels.length));
  const scalp = { sites, rateHz, mainsHz };
  return {
    info: { channels: labels.map(electrode), rateHz },
    chunks: () => render(voicesOf(scalp, options), scalp, Math.round(seconds * rateHz)),
  };
}

function voicesOf(scalp: SyntheticScalp, options: HeadOptions): Voice[] {
  const seeds = new Random(options.seed ?? 1);
  return INGREDIENT_NAMES.flatMap((name) => {
    const random = new Random(seeds.uniform(0, 2 ** 32));
    return (options[name] ?? !OFF_BY_DEFAULT.includes(name)) ? [INGREDIENTS[name](scalp, random)] : [];
  });
}

async function* render(voices: Voice[], { sites, rateHz }: SyntheticScalp, total: number): AsyncGenerator<Chunk> {
  const size = Math.ceil(CHUNK_SECONDS * rateHz);
  const sample = new Float64Array(sites.length);
  const values = new Float64Array(size * sites.length);
  for (let first = 0; first < total; first += size) {
    const samples = Math.min(size, total - first);
    for (let i = 0; i < samples; i++) {
      sample.fill(0);
      for (const voice of voices) voice(sample, (first + i) / rateHz);
      values.set(sample, i * sites.length);
    }
    yield { values, samples, lostBefore: 0 };
  }
}
