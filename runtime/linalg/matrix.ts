/** A dense row-major matrix. `data` may be longer than the shape needs, so that one buffer serves many shapes. */
export interface Matrix {
  rows: number;
  columns: number;
  data: Float64Array;
}

export function zeros(rows: number, columns: number): Matrix {
  return { rows, columns, data: new Float64Array(rows * columns) };
}

export function identity(rows: number, columns = rows): Matrix {
  return setIdentity(zeros(rows, columns));
}

export function setIdentity(matrix: Matrix): Matrix {
  matrix.data.fill(0, 0, matrix.rows * matrix.columns);
  return addToDiagonal(matrix, 1);
}

export function addToDiagonal(matrix: Matrix, amount: number): Matrix {
  const { rows, columns, data } = matrix;
  for (let i = 0; i < rows && i < columns; i++) data[i * columns + i] += amount;
  return matrix;
}

/** Gives the matrix another shape within its buffer. The values are not moved. */
export function reshape(matrix: Matrix, rows: number, columns: number): Matrix {
  if (rows * columns > matrix.data.length) {
    throw new RangeError(`a buffer of ${matrix.data.length} values cannot hold a ${rows} x ${columns} matrix`);
  }
  matrix.rows = rows;
  matrix.columns = columns;
  return matrix;
}

/** `out` takes the shape and the values of `source`. */
export function copy(source: Matrix, out = zeros(source.rows, source.columns)): Matrix {
  const { data } = reshape(out, source.rows, source.columns);
  if (source.data.length <= data.length) data.set(source.data);
  else for (let i = 0; i < source.rows * source.columns; i++) data[i] = source.data[i];
  return out;
}

export function transpose(source: Matrix, out = zeros(source.columns, source.rows)): Matrix {
  const { rows, columns, data } = source;
  const target = reshape(out, columns, rows).data;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) target[column * rows + row] = data[row * columns + column];
  }
  return out;
}

export function scale(matrix: Matrix, factor: number): Matrix {
  const { rows, columns, data } = matrix;
  for (let i = 0; i < rows * columns; i++) data[i] *= factor;
  return matrix;
}

export function scaleRow({ columns, data }: Matrix, row: number, factor: number): void {
  for (let i = row * columns; i < (row + 1) * columns; i++) data[i] *= factor;
}

/** Turns two runs of `count` values, from `first` and from `second`, in their plane. */
export function rotateRuns(
  values: Float32Array | Float64Array,
  first: number,
  second: number,
  count: number,
  angleRad: number,
): void {
  const cosine = Math.cos(angleRad);
  const sine = Math.sin(angleRad);
  for (let i = 0; i < count; i++) {
    const a = values[first + i];
    const b = values[second + i];
    values[first + i] = cosine * a + sine * b;
    values[second + i] = cosine * b - sine * a;
  }
}

/** The dot product of `count` values, from `aStart` in `a` and from `bStart` in `b`. */
export function dotRuns(a: Float64Array, b: Float64Array, count = a.length, aStart = 0, bStart = 0): number {
  // Two sums, so that an addition need not wait for the one before.
  let even = 0;
  let odd = 0;
  let i = 0;
  for (; i + 1 < count; i += 2) {
    even += a[aStart + i] * b[bStart + i];
    odd += a[aStart + i + 1] * b[bStart + i + 1];
  }
  return even + odd + (i < count ? a[aStart + i] * b[bStart + i] : 0);
}

/** The square of the Frobenius norm. */
export function sumOfSquares({ rows, columns, data }: Matrix): number {
  return dotRuns(data, data, rows * columns);
}

/** The sum of squares of each row. */
export function rowPowers({ rows, columns, data }: Matrix): Float64Array {
  const powers = new Float64Array(rows);
  for (let row = 0; row < rows; row++) powers[row] = dotRuns(data, data, columns, row * columns, row * columns);
  return powers;
}

/** The entries in the lower triangle of a square matrix, the diagonal included. */
export function triangleSize(size: number): number {
  return (size * (size + 1)) / 2;
}

/** Where a symmetric matrix that is stored as its lower triangle, row by row, has the entry (i, j). */
export function triangleIndex(i: number, j: number): number {
  return i < j ? ((j * (j + 1)) >> 1) + i : ((i * (i + 1)) >> 1) + j;
}

export function toRows({ rows, columns, data }: Matrix): number[][] {
  return Array.from({ length: rows }, (_, row) => Array.from(data.subarray(row * columns, (row + 1) * columns)));
}

export function fromRows(rows: readonly ArrayLike<number>[]): Matrix {
  const matrix = zeros(rows.length, rows[0]?.length ?? 0);
  rows.forEach((row, index) => {
    if (row.length !== matrix.columns) throw new RangeError('the rows of a matrix must be equally long');
    matrix.data.set(row, index * matrix.columns);
  });
  return matrix;
}

/** A view of one row. */
export function rowOf({ columns, data }: Matrix, row: number): Float64Array {
  return data.subarray(row * columns, (row + 1) * columns);
}
