import type { Backend } from '../../backend/backend.js';
import { product } from '../../linalg/dense.js';
import { dotRuns, fromRows, type Matrix, rowOf, zeros } from '../../linalg/matrix.js';
import type { ModelMessage } from '../../types/messages.js';

export interface Average {
  /** Values x channels. */
  meanUv: Matrix;
  epochs: number;
  /** Whether a bad channel is among its latest epochs: how many more must come until it is not. */
  taintedFor: number;
}

export interface Subspace {
  ids: number[];
  /** Channels x channels. */
  projection: Matrix;
}

const MOST_CLASSES = 64;
const LEAST_EPOCHS = 10;

/** The mean epoch of each class, and which components carry those means. */
export class Averages {
  private readonly classes = new Map<string, Average>();
  /** The second moments of single epochs, with the same memory as the means. */
  private readonly moments: Matrix;
  private epochs = 0;

  /** A mean is a plain one up to `memory` epochs, and from there on forgets at that pace. */
  constructor(
    private readonly backend: Backend,
    channels: number,
    private readonly memory: number,
  ) {
    this.moments = zeros(channels, channels);
  }

  /** Undefined if there are too many classes to keep another. */
  add(name: string, epoch: Matrix, hasBadChannel: boolean): Average | undefined {
    const { classes, memory } = this;
    if (!classes.has(name) && classes.size === MOST_CLASSES) return undefined;
    const average = classes.get(name) ?? { meanUv: zeros(epoch.rows, epoch.columns), epochs: 0, taintedFor: 0 };
    classes.set(name, average);
    const { data } = average.meanUv;
    const share = 1 / Math.min(++average.epochs, memory);
    for (let i = 0; i < data.length; i++) data[i] += share * (epoch.data[i] - data[i]);
    average.taintedFor = hasBadChannel ? memory : Math.max(0, average.taintedFor - 1);
    const pooled = 1 / Math.min(++this.epochs, memory * classes.size);
    this.backend.accumulate(this.moments, 1 - pooled, epoch, epoch, pooled / epoch.rows);
    return average;
  }

  /**
   * Projects back each component by as much as it responds to the markers (Kachenoura et al., section III-A). ICA
   * spreads a response over several, so keeping only the best few would lose more response than noise.
   */
  subspace(model: ModelMessage): Subspace | undefined {
    if (this.epochs < LEAST_EPOCHS) return undefined;
    const unmixing = fromRows(model.unmixing);
    const gains = this.gainsOf(unmixing);
    const ids = model.components.filter((_, row) => gains[row] > 0).map(({ id }) => id);
    if (ids.length === 0) return undefined;
    const maps = fromRows(model.mixing.map((weights) => weights.map((weight, row) => gains[row] * weight)));
    return { ids, projection: product(this.backend, maps, unmixing) };
  }

  /** For each component, the share of its means' power that its noise would not have left there: their Wiener gain. */
  private gainsOf(unmixing: Matrix): number[] {
    const { backend, classes, memory } = this;
    const locked = new Float64Array(unmixing.rows);
    const count = [...classes.values()].reduce((sum, { epochs }) => sum + Math.min(epochs, memory), 0);
    for (const { meanUv, epochs } of classes.values()) {
      const activations = product(backend, unmixing, meanUv, 'abT');
      const weight = Math.min(epochs, memory) / count / meanUv.rows;
      for (let row = 0; row < locked.length; row++)
        locked[row] += weight * dotRuns(rowOf(activations, row), rowOf(activations, row));
    }
    const weighted = product(backend, unmixing, this.moments);
    return Array.from(locked, (power, row) => {
      const total = dotRuns(rowOf(weighted, row), rowOf(unmixing, row));
      const chance = (Math.max(0, total - power) * classes.size) / (count - classes.size);
      return power > chance ? 1 - chance / power : 0;
    });
  }
}
