import { expect, test } from 'vitest';
import { ComponentColumns } from '../../runtime/lab/lsl/componentColumns.js';

test("a component keeps its column when the model's order closes up, and a newcomer takes a free one", () => {
  const columns = new ComponentColumns(4);
  columns.follow([0, 1, 2]);
  columns.follow([0, 2]);
  expect([columns.ids, columns.places]).toEqual([
    [0, null, 2, null],
    [0, -1, 1, -1],
  ]);
  columns.follow([2, 5, 6, 7]);
  expect([columns.ids, columns.places]).toEqual([
    [5, 6, 2, 7],
    [1, 2, 0, 3],
  ]);
});
