import { dotRuns } from '../../linalg/matrix.js';
import { Random } from '../../util/random.js';
import type { Fit } from './lda.js';
import type { FeatureTable } from './trials.js';

/** The spread of the projected gradients at which a fit ends. */
const TOLERANCE = 0.01;
const MOST_SWEEPS = 1000;

/**
 * One class against the rest, with the hinge loss, by coordinate descent in the dual. The bias is a last weight on a
 * constant. The two sides weigh alike, and the cost is 1 over a standardised row's mean square, so it needs no tuning.
 */
function separate({ rows, labels }: FeatureTable, label: number): Float64Array {
  const size = rows[0].length;
  const own = labels.filter((other) => other === label).length;
  const limits = [rows.length - own, own].map((count) => rows.length / (2 * count) / size);
  const norms = rows.map((row) => dotRuns(row, row) + 1);
  const [weights, duals] = [new Float64Array(size + 1), new Float64Array(rows.length)];
  const order = [...rows.keys()];
  const random = new Random(1);
  for (let sweep = 0, spread = Number.POSITIVE_INFINITY; sweep < MOST_SWEEPS && spread > TOLERANCE; sweep++) {
    let [lowest, highest] = [0, 0];
    for (let left = order.length; left > 0; left--) {
      const at = Math.floor(random.uniform(0, left));
      const i = order[at];
      order[at] = order[left - 1];
      order[left - 1] = i;
      const [row, isOwn] = [rows[i], labels[i] === label];
      const side = isOwn ? 1 : -1;
      const gradient = side * (dotRuns(row, weights) + weights[size]) - 1;
      const dual = Math.max(0, Math.min(limits[Number(isOwn)], duals[i] - gradient / norms[i]));
      if (dual === duals[i]) continue;
      lowest = Math.min(lowest, gradient);
      highest = Math.max(highest, gradient);
      const step = side * (dual - duals[i]);
      duals[i] = dual;
      for (let j = 0; j < size; j++) weights[j] += step * row[j];
      weights[size] += step;
    }
    spread = highest - lowest;
  }
  return weights;
}

export const linearSvm: Fit = (table) => {
  const last = separate(table, table.classes - 1);
  const others = Array.from({ length: table.classes - 1 }, (_, label) =>
    table.classes === 2 ? last.map((weight) => -weight) : separate(table, label),
  );
  const all = [...others, last].map((row) => [...row]);
  return { weights: all.map((row) => row.slice(0, -1)), biases: all.map((row) => row[row.length - 1]) };
};
