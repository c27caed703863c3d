import { matrixOfRows, rowDot } from "../../src/model/sparse.ts";

/** A symmetric matrix with these edges, and a shift that makes it diagonally dominant with the signs asked for. */
export function systemOf(size, edges, positives = size) {
  const rows = Array.from({ length: size }, () => new Map());
  for (const [i, j] of edges) {
    if (i === j) continue;
    rows[i].set(j, Math.sin(i + j + i * j));
    rows[j].set(i, Math.sin(i + j + i * j));
  }
  const lines = rows.map((row) => ({ index: [...row.keys()], values: [...row.values()] }));
  const shift = Float64Array.from(rows, (row, j) => (j < positives ? 1 : -1) * (row.size + 1));
  return { matrix: matrixOfRows(lines, size), shift, positives };
}

export function gridEdges(side, dimensions) {
  const steps = Array.from({ length: dimensions }, (_, axis) => side ** axis);
  return Array.from({ length: side ** dimensions }, (_, i) =>
    steps.filter((step) => Math.floor(i / step) % side > 0).map((step) => [i, i - step]),
  ).flat();
}

export function solutionOf(factors, { shift }) {
  const x = shift.map((_, j) => Math.cos(j));
  factors.solve(x);
  return x;
}

export function residualOf(x, { matrix, shift }) {
  return x.reduce(
    (most, value, j) => Math.max(most, Math.abs(rowDot(matrix, j, x) + shift[j] * value - Math.cos(j))),
    0,
  );
}
