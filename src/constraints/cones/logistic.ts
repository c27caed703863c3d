import type { Problem } from "../../model/problem.ts";
import { rowOf } from "../../model/sparse.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import type { LossTerm } from "../../search/handler.ts";

/**
 * Modelling languages write t ≥ log(1 + exp(s)) as two cones u ≥ exp(−t) and v ≥ exp(s − t), with a row u + v ≤ 1.
 * Undefined unless every cone is half of such a term, whose t has a positive cost and no other use.
 */
export function logisticTermsOf(
  { cones, matrix: entries, offsets }: ConeSystem,
  { matrix, hessian, cost, integer, lower, upper, rowLower, rowUpper }: Problem,
): LossTerm[] | undefined {
  if (!cones.every(({ kind }) => kind === "exponential")) return undefined;
  const lengthOf = (i: number) => entries.start[i + 1] - entries.start[i];
  const coneOf = new Map<number, number>();
  for (let first = 0; first < entries.rows; first += 3) {
    const isHead =
      lengthOf(first) === 1 && entries.values[entries.start[first]] === 1 && offsets[first] === 0;
    if (!isHead || lengthOf(first + 1) > 0 || offsets[first + 1] !== 1) return undefined;
    coneOf.set(entries.index[entries.start[first]], first + 2);
  }
  const isLimited = (i: number) => rowLower[i] > -Infinity || rowUpper[i] < Infinity;
  const uses = new Int32Array(cost.length);
  for (let k = 0; k < entries.index.length; k++) uses[entries.index[k]]++;
  for (let i = 0; i < matrix.rows; i++)
    for (let k = matrix.start[i]; isLimited(i) && k < matrix.start[i + 1]; k++) uses[matrix.index[k]]++;
  const isOwn = (j: number, most: number) =>
    uses[j] === 2 &&
    !integer[j] &&
    hessian.start[j] === hessian.start[j + 1] &&
    lower[j] <= 0 &&
    upper[j] >= most;

  const terms: LossTerm[] = [];
  for (let row = 0; row < matrix.rows; row++) {
    const { index, values } = rowOf(matrix, row);
    if (index.length !== 2 || !isLimited(row) || !coneOf.has(index[0]) || !coneOf.has(index[1])) continue;
    const limit = values[0] > 0 ? rowUpper[row] : rowLower[row];
    if (values[0] !== values[1] || limit !== values[0] || rowUpper[row] - rowLower[row] < Infinity)
      return undefined;
    const exponentOf = (j: number) => coneOf.get(j) as number;
    const isPlain = (j: number) => lengthOf(exponentOf(j)) === 1 && offsets[exponentOf(j)] === 0;
    const [u, v] = isPlain(index[0]) ? index : [index[1], index[0]];
    const [plain, full] = [u, v].map((j) => rowOf(entries, exponentOf(j)));
    const t = plain.index[0];
    const place = full.index.indexOf(t);
    const isTerm = isPlain(u) && plain.values[0] === -1 && full.values[place] === -1 && cost[t] > 0;
    if (!isTerm || !isOwn(t, Infinity) || ![u, v].every((j) => isOwn(j, 1) && cost[j] === 0))
      return undefined;
    const without = <Row extends Int32Array | Float64Array>(whole: Row) =>
      whole
        .slice()
        .copyWithin(place, place + 1)
        .subarray(0, -1);
    const offset = offsets[exponentOf(v)];
    terms.push({
      index: without(full.index),
      values: without(full.values),
      offset,
      own: [t, u, v],
      rows: [row],
    });
  }
  return 2 * terms.length === cones.length ? terms : undefined;
}
