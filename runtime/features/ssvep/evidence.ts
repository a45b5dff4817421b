/** How sure it is that a line is there, as -ln of the chance that noise alone would look as much like one. */
import type { Backend } from '../../backend/backend.js';
import { dotRuns, type Matrix, reshape, zeros } from '../../linalg/matrix.js';
import type { Coefficients, Harmonic } from './lines.js';

/** A direction with less of the variance is rounding: a channel that was computed from the others. */
const RANK_SHARE = 1e-7;

/** Canonical correlation of the channels with a line's sine and cosine, within the band of its neighbours. */
export class CanonicalTest {
  private readonly rows: Matrix;
  private readonly moments: Matrix;
  private readonly directions: Matrix;
  private readonly variances: Float64Array;

  constructor(
    private readonly backend: Backend,
    channels: number,
    lines: readonly Harmonic[],
  ) {
    this.rows = zeros(2 * (1 + Math.max(...lines.map((line) => line.neighboursHz.length))), channels);
    [this.moments, this.directions] = [zeros(channels, channels), zeros(channels, channels)];
    this.variances = new Float64Array(channels);
  }

  evidence(coefficients: Coefficients, line: Harmonic): number {
    const { backend, rows, variances, directions } = this;
    const { columns: channels, data } = rows;
    reshape(rows, coefficients.rowsOf(line, data), channels);
    this.equaliseColumns();
    backend.symmetricEigen(backend.multiply(rows, rows, this.moments, 'aTb'), variances, directions);
    // The eigenvalues of this 2 x 2 matrix are the squared canonical correlations.
    let [cosines, sines, both, rank] = [0, 0, 0, 0];
    for (; rank < Math.min(channels, rows.rows / 2) && variances[rank] > RANK_SHARE * variances[0]; rank++) {
      const cosine = dotRuns(directions.data, data, channels, rank * channels, 0);
      const sine = dotRuns(directions.data, data, channels, rank * channels, channels);
      cosines += (cosine * cosine) / variances[rank];
      sines += (sine * sine) / variances[rank];
      both += (cosine * sine) / variances[rank];
    }
    return rank === 0 ? 0 : wilksEvidence((1 - cosines) * (1 - sines) - both * both, rank, rows.rows - 2);
  }

  /** So that one loud channel does not make the others look like rounding. */
  private equaliseColumns(): void {
    const { rows, columns, data } = this.rows;
    for (let c = 0; c < columns; c++) {
      let energy = 0;
      for (let i = c; i < rows * columns; i += columns) energy += data[i] * data[i];
      const scale = energy > 0 ? 1 / Math.sqrt(energy) : 0;
      for (let i = c; i < rows * columns; i += columns) data[i] *= scale;
    }
  }
}

/** For two references the root of Wilks' lambda follows Beta(freedom - channels + 1, channels), whose tail is a finite sum. */
export function wilksEvidence(lambda: number, channels: number, freedom: number): number {
  const root = Math.sqrt(Math.min(1, Math.max(lambda, Number.EPSILON)));
  const shape = freedom - channels + 1;
  let [term, sum] = [1, 1];
  for (let j = 1; j < channels; j++) {
    term *= ((shape + j - 1) / j) * (1 - root);
    sum += term;
  }
  return Math.max(0, -shape * Math.log(root) - Math.log(sum));
}

/** Higher harmonics are weaker, so they count less. That also tells a flicker from the one at twice its frequency. */
const weightOf = (harmonic: number) => 1 / Math.sqrt(harmonic);

/** Under noise each evidence is exponential, so their weighted sum has a known tail (Good's form of Fisher's method). */
export function combined(evidences: readonly number[], lines: readonly Harmonic[]): number {
  const weights = lines.map(({ harmonic }) => weightOf(harmonic));
  const sum = evidences.reduce((total, evidence, i) => total + weights[i] * evidence, 0);
  const leading = sum / weights[0];
  const tail = weights.reduce((total, weight) => {
    const factor = weights.reduce((product, other) => (other === weight ? product : product / (1 - other / weight)), 1);
    return total + factor * Math.exp(leading - sum / weight);
  }, 0);
  return Math.max(0, leading - Math.log(tail));
}
