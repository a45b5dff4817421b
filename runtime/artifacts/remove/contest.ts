import type { Backend } from '../../backend/backend.js';
import { ramp } from '../../dsp/statistics.js';
import { rowOf } from '../../linalg/matrix.js';
import { dot, largestMagnitude } from '../../linalg/vectors.js';
import { KINDS } from '../kinds.js';
import { MOST_ARTIFACTS, type RemovalModel } from '../learn/removalModel.js';
import { WAKING_UV } from '../usual.js';
import { Excess } from './excess.js';
import { RhythmCounter } from './rhythm.js';
import { type BlockShape, keptShare } from './stage.js';

/** Tuned: time constants. The first leaves out muscle, and still follows the rise of a blink. */
const SECONDS = { smoothing: 0.01, unexplained: 0.5, kept: 0.7, wary: 3 };
/** Tuned: an event has at least this many times the background's power along its topography, and this size. */
const LEAST = { overBackground: 12, uv: WAKING_UV };
/**
 * Tuned: it has this many times the power of what was lately kept there, and of the excess in all other directions: of
 * its mean, and of the block in hand at the start of a glance and after a discharge.
 */
const OVER = { kept: 6, excess: 3, glance: 2, wary: 8 };
/** Tuned: the departures from a main topography have at most this many times its own power. */
const VARIATION = 6;

/**
 * Decides, block by block, whether what lies along an artifact's topography is that artifact. An eye moves the signal
 * along its own topography and no other, and only now and then. A brain wave also moves it in other directions, and
 * goes on doing so. Powers are in units of the background; docs/cleaning.md has the equations.
 */
export class Contest {
  /** For each artifact, 0 where the brain may have made the block's signal and 1 where it cannot have. */
  readonly shares = new Float64Array(MOST_ARTIFACTS);
  /** For each artifact, the power of its latest event, fading. */
  readonly powers = new Float64Array(MOST_ARTIFACTS);
  /** Whether something large is in the signal that no artifact explains. */
  isSurprised = false;
  private model: RemovalModel | undefined;
  private floors: number[] = [];
  /** For each artifact, the main one of its kind, which decides for it. */
  private mains: number[] = [];
  private readonly kept = new Float64Array(MOST_ARTIFACTS);
  /** What each spatial filter gives, and as much of that as its artifact could have made. */
  private readonly sizes = new Float64Array(MOST_ARTIFACTS);
  private readonly shown = new Float64Array(MOST_ARTIFACTS);
  private readonly smoothed: Float64Array;
  private readonly white: Float64Array;
  private readonly leftUv: Float64Array;
  private readonly excess: Excess;
  private readonly rhythms = Array.from({ length: MOST_ARTIFACTS }, () => new RhythmCounter());
  private unexplained = 0;
  /** The power along the topographies that are not main ones. */
  private departures = 0;
  private wariness = 0;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
  ) {
    this.smoothed = new Float64Array(shape.channels);
    this.white = new Float64Array(shape.channels);
    this.leftUv = new Float64Array(shape.channels);
    this.excess = new Excess(shape);
  }

  adopt(model: RemovalModel): void {
    const { artifacts, maps } = model;
    const earlier = this.model?.artifacts ?? [];
    const sources = artifacts.map((now) =>
      earlier.findIndex(({ label, isMain }) => label === now.label && isMain === now.isMain),
    );
    for (const state of [this.shares, this.powers, this.kept]) state.set(sources.map((source) => state[source] ?? 0));
    this.mains = artifacts.map(({ label, isMain }, k) =>
      isMain ? k : artifacts.findIndex((main) => main.label === label),
    );
    this.floors = artifacts.map((_, k) =>
      Math.max(LEAST.overBackground, (LEAST.uv / largestMagnitude(rowOf(maps, k))) ** 2),
    );
    this.excess.scaleTo(artifacts.length > 0 ? rowOf(maps, 0) : undefined);
    this.model = model;
  }

  judge(block: Float32Array, samples: number): void {
    const { model, smoothed, sizes, shown, shares, powers, kept, mains, excess } = this;
    const { channels, rateHz } = this.shape;
    const follow = 1 - keptShare(1, SECONDS.smoothing, rateHz);
    for (let i = 0; i < samples * channels; i += channels) {
      for (let c = 0; c < channels; c++) smoothed[c] += follow * (block[i + c] - smoothed[c]);
    }
    if (!model) return;
    const { artifacts } = model;
    this.project(model);
    excess.follow(this.white, this.leftUv, samples);

    let explained = 0;
    let unexplained = this.unexplained * keptShare(samples, SECONDS.unexplained, rateHz);
    for (let k = 0; k < artifacts.length; k++) {
      powers[k] = Math.max(
        powers[k] * keptShare(samples, KINDS[artifacts[k].label].fadeSeconds, rateHz),
        shown[k] ** 2,
      );
      if (artifacts[k].isMain) explained += powers[k];
    }
    for (let k = 0; k < artifacts.length; k++) {
      if (!artifacts[k].isMain || artifacts[k].hasPolarity || shown[k] ** 2 < this.floors[k]) continue;
      // Without a sign to go by, only a close fit tells a glance from a spike at the temple.
      const misfit = OVER.glance * (excess.now + this.departures) - (explained - powers[k]);
      if (misfit > powers[k]) unexplained = Math.max(unexplained, 2 * misfit);
      // Where one temple is noisy, the filter looks at the other alone. Its estimate must not add more than it takes.
      const isInvented = dot(this.leftUv, this.leftUv) > dot(smoothed, smoothed);
      if (isInvented && 2 * powers[k] > explained) unexplained = Math.max(unexplained, 2 * powers[k]);
    }
    // Twice the artifacts' power is just enough to keep the block.
    if (excess.beyondUv > explained) unexplained = Math.max(unexplained, 2 * explained);
    this.unexplained = Math.max(unexplained, OVER.excess * excess.mean - explained);
    this.isSurprised = excess.isLarge && this.unexplained > 0;
    // A discharge may begin like a blink. After one such, a blink of up to its size must fit closely too.
    this.wariness = Math.max(this.wariness * keptShare(samples, SECONDS.wary, rateHz), this.unexplained);
    const doubt = Math.max(this.unexplained, Math.min(this.wariness, Math.max(excess.inUv, OVER.wary * excess.now)));

    const keeping = 1 - keptShare(samples, SECONDS.kept, rateHz);
    for (let k = 0; k < artifacts.length; k++) {
      const rhythm = this.rhythms[k];
      const isRhythm = rhythm.isRhythm(sizes[k], samples / rateHz, Math.sqrt(this.floors[k]));
      if (isRhythm) kept[k] = Math.max(kept[k], rhythm.height ** 2 / 2);
      const brain = Math.max(this.floors[k], OVER.kept * kept[k], doubt);
      shares[k] = mains[k] === k ? ramp(powers[k] / brain, 1 / 2, 1) : shares[mains[k]];
      kept[k] += keeping * (((1 - shares[k]) * sizes[k]) ** 2 - kept[k]);
    }
  }

  /** Measures the signal along each topography, and leaves in `white` and `leftUv` what no artifact could have made. */
  private project({ artifacts, patterns, maps, whitening, filters }: RemovalModel): void {
    const { white, leftUv, sizes, shown, shares, powers, mains } = this;
    this.backend.transform(whitening, this.smoothed, 1, white);
    leftUv.set(this.smoothed);
    this.departures = 0;
    if (artifacts.length > 0) this.backend.transform(filters, this.smoothed, 1, sizes);
    for (let k = 0; k < artifacts.length; k++) {
      const { label, hasPolarity, isMain } = artifacts[k];
      // A blink swings back only after it has begun.
      const size = hasPolarity && sizes[k] < 0 ? shares[k] * sizes[k] : sizes[k];
      // The ways in which blinks differ explain nothing where there is no blink.
      const limit = isMain
        ? Number.POSITIVE_INFINITY
        : Math.sqrt(VARIATION * Math.max(powers[mains[k]], shown[mains[k]] ** 2));
      shown[k] = KINDS[label].removal === 'events' ? Math.max(-limit, Math.min(limit, size)) : 0;
      if (!isMain) this.departures += shown[k] ** 2;
      for (let c = 0, i = k * white.length; c < white.length; c++, i++) {
        white[c] -= shown[k] * patterns.data[i];
        leftUv[c] -= shown[k] * maps.data[i];
      }
    }
  }
}
