import { type Position, positionOf } from '../../runtime/types/montage.js';
import type { Random } from '../../runtime/util/random.js';
import { addScaled, distance, type Ingredient, smoothStep, Wander } from './ingredient.js';

type Range = readonly [low: number, high: number];

/** Events that come one after another, each with its own length and size. */
class Episodes {
  size = 0;
  lengthSeconds = 0;
  private startSeconds = 0;

  constructor(
    private readonly random: Random,
    private readonly ranges: { pauseSeconds: Range; lengthSeconds: Range; size: Range },
  ) {}

  /** The time since the present event began; negative while waiting for the next. */
  age(seconds: number): number {
    while (seconds >= this.startSeconds + this.lengthSeconds) {
      this.startSeconds += this.lengthSeconds + this.random.uniform(...this.ranges.pauseSeconds);
      this.lengthSeconds = this.random.uniform(...this.ranges.lengthSeconds);
      this.size = this.random.uniform(...this.ranges.size);
    }
    return seconds - this.startSeconds;
  }

  /** The event's size while it lasts, with ramps at both ends; otherwise 0. */
  plateau(seconds: number, rampSeconds: number): number {
    const age = this.age(seconds);
    return this.size * smoothStep(age / rampSeconds) * smoothStep((this.lengthSeconds - age) / rampSeconds);
  }
}

const LEFT_EYE: Position = [-0.4, 0.88, -0.3];
const RIGHT_EYE: Position = [0.4, 0.88, -0.3];

function nearness(site: Position, source: Position, reach: number): number {
  return Math.exp(-distance(site, source) / reach);
}

/** A field over `sites`, scaled to 1 at the site named `unit`. */
function patternOf(sites: readonly Position[], unit: string, field: (site: Position) => number): Float64Array {
  const scale = field(positionOf(unit) as Position);
  return Float64Array.from(sites, (site) => field(site) / scale);
}

export const blinks: Ingredient = ({ sites }, random) => {
  const pattern = patternOf(sites, 'Fp1', (site) => nearness(site, LEFT_EYE, 0.55) + nearness(site, RIGHT_EYE, 0.55));
  const episodes = new Episodes(random, { pauseSeconds: [1, 6], lengthSeconds: [0.3, 0.5], size: [90, 260] });
  // The lid closes in about half the time that it takes to open.
  const closing = 0.3;
  return (sample, seconds) => {
    const progress = episodes.age(seconds) / episodes.lengthSeconds;
    if (progress <= 0) return;
    const lid = progress < closing ? smoothStep(progress / closing) : smoothStep((1 - progress) / (1 - closing)) ** 2;
    addScaled(sample, pattern, episodes.size * lid);
  };
};

/** A glance to one side and back. The cornea is positive, so the two temples move in opposite directions. */
export const saccades: Ingredient = ({ sites }, random) => {
  const pattern = patternOf(sites, 'F8', (site) => site[0] * nearness(site, [0, 0.9, -0.3], 0.6));
  const episodes = new Episodes(random, { pauseSeconds: [4, 14], lengthSeconds: [0.4, 1.6], size: [-90, 90] });
  return (sample, seconds) => addScaled(sample, pattern, episodes.plateau(seconds, 0.045));
};

/** Jaw clenches: both temporal muscles fire together, each with its own broadband noise. */
export const muscle: Ingredient = ({ sites }, random) => {
  const episodes = new Episodes(random, { pauseSeconds: [4, 12], lengthSeconds: [0.5, 2], size: [30, 80] });
  const sides = ['FT7', 'FT8'].map((name) => ({
    pattern: patternOf(sites, name, (site) => nearness(site, positionOf(name) as Position, 0.5)),
    previous: 0,
  }));
  return (sample, seconds) => {
    const rmsUv = episodes.plateau(seconds, 0.1);
    if (rmsUv === 0) return;
    for (const side of sides) {
      // The first difference leaves little power in the low bands.
      const noise = random.laplace() / 2;
      addScaled(sample, side.pattern, rmsUv * (noise - side.previous));
      side.previous = noise;
    }
  };
};

const HEART_WAVES = [
  { atSeconds: 0.1, widthSeconds: 0.025, uv: 2 }, // P
  { atSeconds: 0.25, widthSeconds: 0.012, uv: 25 }, // R
  { atSeconds: 0.28, widthSeconds: 0.012, uv: -6 }, // S
  { atSeconds: 0.5, widthSeconds: 0.05, uv: 5 }, // T
];

/** The heart is far away, so its field is a plain gradient across the head. */
export const heartbeat: Ingredient = ({ sites }, random) => {
  const pattern = Float64Array.from(sites, ([x, y, z]) => -0.8 * x - 0.4 * y - 0.3 * z);
  const variability = new Wander(random, 3);
  let beatSeconds = 0;
  let nextSeconds = 0;
  return (sample, seconds) => {
    if (seconds >= nextSeconds) {
      beatSeconds = nextSeconds;
      nextSeconds += 0.88 + 0.08 * variability.at(seconds);
    }
    let sum = 0;
    for (const { atSeconds, widthSeconds, uv } of HEART_WAVES) {
      sum += uv * Math.exp(-0.5 * ((seconds - beatSeconds - atSeconds) / widthSeconds) ** 2);
    }
    addScaled(sample, pattern, sum);
  };
};
