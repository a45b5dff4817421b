/** Jacobi angles for simultaneous diagonalisation (Cardoso and Souloumiac, 1996). */
import { type Matrix, rotateRuns, triangleIndex } from '../../linalg/matrix.js';

const startOf = (stack: Matrix, i: number, j: number) => stack.columns * triangleIndex(i, j);

/** The angle in the plane (p, q) that leaves the least sum of squares off the diagonals. */
function bestAngle(stack: Matrix, p: number, q: number): number {
  const { columns, data } = stack;
  const [pp, qq, pq] = [startOf(stack, p, p), startOf(stack, q, q), startOf(stack, p, q)];
  let on = 0;
  let off = 0;
  for (let k = 0; k < columns; k++) {
    const gap = data[pp + k] - data[qq + k];
    on += gap * gap - 4 * data[pq + k] * data[pq + k];
    off += gap * data[pq + k];
  }
  return Math.atan2(4 * off, on) / 4;
}

function rotateCorner(stack: Matrix, p: number, q: number, angleRad: number): void {
  const { columns, data } = stack;
  const [pp, qq, pq] = [startOf(stack, p, p), startOf(stack, q, q), startOf(stack, p, q)];
  const cosine = Math.cos(angleRad);
  const sine = Math.sin(angleRad);
  for (let k = 0; k < columns; k++) {
    const turn = sine * (data[qq + k] - data[pp + k]) + 2 * cosine * data[pq + k];
    data[pp + k] += sine * turn;
    data[qq + k] -= sine * turn;
    data[pq + k] = cosine * turn - data[pq + k];
  }
}

export function jacobiSweep(stack: Matrix, basis: Matrix, minAngleRad: number): number {
  const size = basis.rows;
  let squaredAngles = 0;
  for (let p = 0; p < size; p++) {
    for (let q = p + 1; q < size; q++) {
      const angleRad = bestAngle(stack, p, q);
      if (!(Math.abs(angleRad) > minAngleRad)) continue;
      squaredAngles += angleRad * angleRad;
      for (let r = 0; r < size; r++) {
        if (r !== p && r !== q)
          rotateRuns(stack.data, startOf(stack, p, r), startOf(stack, q, r), stack.columns, angleRad);
      }
      rotateCorner(stack, p, q, angleRad);
      rotateRuns(basis.data, p * size, q * size, size, angleRad);
    }
  }
  return squaredAngles;
}
