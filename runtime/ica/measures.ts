/** Separation quality against a known mixing. Each takes the square product unmixing x trueMixing; 0 is perfect. */
import { type Matrix, toRows, transpose } from '../backend/matrix.js';

/** The mean over all rows and columns of `score`, given each one's sum and largest entry after `magnitude`. */
function meanOverLines(
  product: Matrix,
  magnitude: (value: number) => number,
  score: (sum: number, largest: number) => number,
): number {
  if (product.rows !== product.columns) throw new RangeError('the measure needs as many components as sources');
  const lines = [...toRows(product), ...toRows(transpose(product))].map((line) => line.map(magnitude));
  const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
  return total(lines.map((line) => score(total(line), Math.max(...line)))) / lines.length;
}

/** As in Ille's section 3: from 0 to n - 1. */
export function amariDistance(product: Matrix): number {
  return meanOverLines(product, Math.abs, (sum, largest) => sum / largest - 1);
}

/** The share of power that leaks between sources, as ORICA's authors measure it: from 0 to 1. */
export function crossTalkIndex(product: Matrix): number {
  const leak = meanOverLines(
    product,
    (value) => value * value,
    (sum, largest) => 1 - largest / sum,
  );
  return (leak * product.rows) / Math.max(1, product.rows - 1);
}
