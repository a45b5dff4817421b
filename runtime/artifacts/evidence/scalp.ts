import { median } from '../../dsp/statistics.js';
import { dot, peakIndex } from '../../linalg/vectors.js';
import { chord, type Position } from '../../types/montage.js';
import type { Evidence } from '../criteria.js';
import type { EyeLabel } from '../kinds.js';

/** One entry for each EEG channel; undefined where its label names no site. */
export type Positions = readonly (Position | undefined)[];

/** Physiology: the right eye on the unit sphere, below Fp2 and a little to its side. */
const EYE: Position = [0.38, 0.88, -0.28];
/** Physiology: chords from the eye to Fp1, past F7, and short of C3. */
const CHORD = { pole: 0.3, temple: 0.65, far: 1.2 };
/** Physiology: a chord of 50 degrees, which reaches the next sites of the 10-20 system. */
const NEIGHBOUR_CHORD = 0.85;
/** Physiology: 7 of the 19 sites of the 10-20 system lie in front of the central row. */
const FRONT_SHARE = 7 / 19;
/** Numerical: places that differ by less are the same. */
const ROUNDING = 1e-6;

const chordToEye = ([x, y, z]: Position) => chord([Math.abs(x), y, z], EYE);

function meanOf(values: ArrayLike<number>, channels: readonly number[], at = 0): number {
  let sum = 0;
  for (let i = 0; i < channels.length; i++) sum += values[at + channels[i]];
  return sum / (channels.length || 1);
}

/** The electrodes by which one kind of eye activity is measured. */
export class EyeView {
  constructor(
    /** The left and the right electrode that see it best; one electrode twice where there is no pair. */
    private readonly pair: readonly [number, number],
    /** 1 where the two move together, -1 where they move oppositely. */
    private readonly sign: 1 | -1,
    private readonly frontal: readonly number[],
    private readonly far: readonly number[],
    /** Above 1 where the pair lies so far back that even an eye's field falls slowly from it. */
    private readonly leniency = 1,
  ) {}

  /** The size of the activity in a topography, or in the sample at `values[at]`. Taken against the far electrodes, it needs no reference. */
  lead(values: ArrayLike<number>, at = 0): number {
    const baseline = meanOf(values, this.far, at);
    return (values[at + this.pair[1]] - baseline + this.sign * (values[at + this.pair[0]] - baseline)) / 2;
  }

  /** The mean square of the far electrodes about their mean. */
  farPower(values: ArrayLike<number>, at = 0): number {
    const baseline = meanOf(values, this.far, at);
    let power = 0;
    for (const channel of this.far) power += (values[at + channel] - baseline) ** 2;
    return power / (this.far.length || 1) / this.leniency ** 2;
  }

  describe(map: ArrayLike<number>): Evidence {
    const baseline = meanOf(map, this.far);
    const [left, right] = this.pair.map((channel) => map[channel] - baseline);
    const symmetry = (2 * left * right) / (left * left + right * right || 1);
    const lead = this.lead(map) || Number.MIN_VALUE;
    const farShare = Math.sqrt(this.farPower(map)) / Math.abs(lead);
    return {
      symmetry,
      opposition: -symmetry,
      farShare,
      eyeContrast: 1 / farShare,
      ...(this.frontal.length > 0 && { frontalShare: (meanOf(map, this.frontal) - baseline) / lead / this.leniency }),
    };
  }
}

/** Reads what a topography says about its source. */
export class Scalp {
  readonly hasSites: boolean;
  /** Why eyes cannot be told from brain by their field alone, if so. */
  readonly limitation: string | undefined;
  private readonly views: Partial<Record<EyeLabel, EyeView>> = {};

  constructor(private readonly positions: Positions) {
    const sites = positions.flatMap((position, channel) => {
      return position ? [{ channel, x: position[0], z: position[2], toEye: chordToEye(position) }] : [];
    });
    sites.sort((a, b) => a.toEye - b.toEye);
    this.hasSites = sites.length > 0;
    if (!this.hasSites) this.limitation = 'no label names a site';
    if (!this.hasSites || sites[0].toEye >= CHORD.far) return;

    const mirrored = ({ channel, x, toEye }: (typeof sites)[number]): [number, number] => {
      const twin = sites.find((site) => site.x * x < 0 && Math.abs(site.toEye - toEye) < ROUNDING)?.channel ?? channel;
      return x < 0 ? [channel, twin] : [twin, channel];
    };
    const [nearest] = sites;
    const far = sites.filter(({ toEye }) => toEye >= CHORD.far).map(({ channel }) => channel);
    const frontal = sites
      .filter(
        ({ toEye, z }) => toEye > Math.max(CHORD.temple, nearest.toEye + CHORD.pole) && toEye < CHORD.far && z > 0.1,
      )
      .map(({ channel }) => channel);
    this.views.blink = new EyeView(mirrored(nearest), 1, frontal, far, Math.cbrt(nearest.toEye / CHORD.pole));
    const [temple] = sites.filter(({ toEye }) => toEye < CHORD.temple).sort((a, b) => Math.abs(b.x) - Math.abs(a.x));
    const temples = temple && mirrored(temple);
    if (temples && temples[0] !== temples[1])
      this.views['eye-movement'] = new EyeView(temples, -1, [], far, Math.cbrt(1 / Math.abs(temple.x)));

    if (nearest.toEye >= CHORD.temple) this.limitation = 'no electrode is next to the eyes';
    else if (far.length <= 2) this.limitation = 'there are too few electrodes behind the forehead';
    else if (frontal.length === 0) this.limitation = 'there is no electrode at F3, Fz or F4';
  }

  /** Where no site is known, the two strongest electrodes of `map` stand for the eyes, and the weaker ones for the back. */
  view(label: EyeLabel, map?: Float64Array): EyeView | undefined {
    if (this.hasSites || label !== 'blink' || !map) return this.views[label];
    const baseline = map.length > 4 ? median(map) : 0;
    const order = [...map.keys()].sort((a, b) => Math.abs(map[b] - baseline) - Math.abs(map[a] - baseline));
    const far = order.slice(Math.max(2, Math.floor(FRONT_SHARE * order.length)));
    return new EyeView([order[0], order[1] ?? order[0]], 1, [], far);
  }

  /** The part of a topography that is the same on the left and on the right; 0 for an electrode with no mirror image. */
  symmetricPart(map: Float64Array): Float64Array {
    return map.map((uv, channel) => {
      const site = this.positions[channel];
      const twin = this.positions.findIndex(
        (other) => site && other && chord(other, [-site[0], site[1], site[2]]) < ROUNDING,
      );
      return twin < 0 ? 0 : (uv + map[twin]) / 2;
    });
  }

  /** How far a topography is confined to one electrode, and how many others are near enough to have seen it. */
  describe(map: Float64Array): { spread: number; neighbours: number; symmetry: number } {
    const peak = peakIndex(map);
    const site = this.positions[peak];
    const others = map.filter((_, channel) => channel !== peak);
    const near = this.positions.filter(
      (other) => site && other && other !== site && chord(site, other) < NEIGHBOUR_CHORD,
    );
    // Where the eyes give no better measure: -1 when the largest weights of the two signs are equal, 1 for one sign.
    const symmetry = 1 + 2 * Math.min(0, ...map.map((uv) => uv / map[peak]));
    return { spread: Math.abs((others[peakIndex(others)] ?? 0) / map[peak]), neighbours: near.length, symmetry };
  }

  /** As shares of a topography's size: what is the same at all electrodes, and what no flat gradient explains. */
  describeGradient(map: Float64Array): Evidence {
    const offset = Math.abs(meanOf(map, [...map.keys()])) / Math.sqrt(dot(map, map) / map.length);
    return { offset, curvature: this.curvature(map) };
  }

  /** Undefined with few sites. */
  private curvature(map: Float64Array): number | undefined {
    const known = this.positions.flatMap((position, channel) => (position ? [{ position, uv: map[channel] }] : []));
    const terms = [known.map(() => 1), ...[0, 1, 2].map((axis) => known.map(({ position }) => position[axis]))];
    if (known.length <= terms.length + 1) return undefined;
    // Gram-Schmidt, with the topography last.
    const rows = [...terms, known.map(({ uv }) => uv)];
    const size = Math.hypot(...rows[terms.length]);
    terms.forEach((term, i) => {
      const power = dot(term, term);
      for (const later of power > ROUNDING ** 2 ? rows.slice(i + 1) : []) {
        const share = dot(later, term) / power;
        for (let c = 0; c < later.length; c++) later[c] -= share * term[c];
      }
    });
    return (Math.hypot(...rows[terms.length]) / size) * Math.sqrt(known.length / (known.length - terms.length));
  }
}
