import { checkConeShape } from "./cones.ts";
import { InputError } from "./errors.ts";
import type { ExactVector } from "./literal.ts";
import { nearestDouble, parseLiteral } from "./literal.ts";
import type { ExactMatrix, Model } from "./model.ts";
import { faultOfBlackBox, isSoundGraph, type NonlinearTerms, rootsOf } from "./nonlinear/graph.ts";

/** Checks what `Model` promises, in linear time, for a model that did not come from the builder. */
export function checkModel(model: Model): void {
  const n = model.variableNames.length;
  const m = model.rowNames.length;
  const isLower = (value: number) => value < Infinity;
  const isUpper = (value: number) => value > -Infinity;
  const isVariable = (j: number) => j >= 0 && j < n;
  const isRow = (i: number) => i >= 0 && i < m;
  const areFlags = (flags: Uint8Array) => flags.length === n && flags.every((flag) => flag <= 1);
  const isBinary = (j: number) =>
    model.integer[j] === 1 && model.lower.values[j] > -1 && model.upper.values[j] < 2;
  const { start, indicators, quadraticRows } = model;
  ensure("names", new Set(model.variableNames).size === n && new Set(model.rowNames).size === m);
  ensure("costs", isVector(model.cost, n) && isVector(model.constant, 1));
  ensure("bounds", isVector(model.lower, n, isLower) && isVector(model.upper, n, isUpper));
  ensure("row bounds", isVector(model.rowLower, m, isLower) && isVector(model.rowUpper, m, isUpper));
  ensure("coefficients", isMatrix(model.matrix, m, n));
  ensure("quadratic terms", isMatrix(model.hessian, n, n) && isSymmetric(model.hessian));
  ensure("variable types", areFlags(model.integer) && areFlags(model.semicontinuous));
  ensure("priorities", model.priority.length === n);
  ensure("starting values", !start || (start.length === n && !start.some((x) => Math.abs(x) === Infinity)));
  for (const { variables, weights } of model.sets) {
    const isOrdered = weights.every((weight, k) => Number.isFinite(weight) && !(weight < weights[k - 1]));
    const areMembers = variables.every(isVariable) && new Set(variables).size === variables.length;
    ensure("sets", isOrdered && areMembers && variables.length === weights.length);
  }
  ensure("indicators", new Set(indicators.map(({ row }) => row)).size === indicators.length);
  for (const { row, variable } of indicators) ensure("indicators", isRow(row) && isBinary(variable));
  for (const part of quadraticRows) {
    const { row, first, second } = part;
    const inTriangle = first.every((i, k) => isVariable(i) && second[k] >= 0 && second[k] <= i);
    const isOrdered = first.every(
      (i, k) => k === 0 || i > first[k - 1] || (i === first[k - 1] && second[k] > second[k - 1]),
    );
    const areNonzero = first.length > 0 && !part.values.includes(0);
    ensure(
      "quadratic rows",
      isRow(row) && inTriangle && isOrdered && areNonzero && isVector(part, first.length),
    );
  }
  for (const { kind, offsets, weights, positions } of model.cones) {
    ensure("cones", isVector(offsets, offsets.values.length) && isVector(weights, weights.values.length));
    checkConeShape(kind, offsets.values.length, weights.values, positions);
  }
  ensure("cones", faultOfCones(model) === undefined);
  ensure("expressions", !model.nonlinear || areSoundTerms(model.nonlinear, n, m));
  ensure("blocks", !model.blocks || (model.blocks.length === n && model.blocks.every((block) => block >= 0)));
}

function areSoundTerms(terms: NonlinearTerms, n: number, m: number): boolean {
  const { graph, rows, blackBox } = terms;
  const roots = rootsOf(terms);
  return (
    !(blackBox && faultOfBlackBox(blackBox, n)) &&
    isVector(graph.constants, graph.constants.values.length) &&
    isSoundGraph(graph, n, blackBox?.outputs ?? 0) &&
    roots.length > 0 &&
    roots.every((node) => node >= 0 && node < graph.operations.length) &&
    rows.every(({ row }, k) => row > (rows[k - 1]?.row ?? -1) && row < m)
  );
}

/** Cones have distinct names, and rows that serve nothing else. */
export function faultOfCones({
  cones,
  rowLower,
  rowUpper,
  indicators,
  quadraticRows,
  nonlinear,
}: Model): string | undefined {
  if (cones.length === 0) return undefined;
  const taken = new Set([...indicators, ...quadraticRows, ...(nonlinear?.rows ?? [])].map(({ row }) => row));
  const names = new Set<string>();
  let next = 0;
  for (const { name, firstRow, offsets } of cones) {
    const cone = JSON.stringify(name);
    if (names.has(name)) return `two cones are named ${cone}`;
    names.add(name);
    if (firstRow < next) return `the cone ${cone} shares a row with another`;
    for (next = firstRow; next < firstRow + offsets.values.length; next++) {
      if (rowLower.values[next] !== -Infinity || rowUpper.values[next] !== Infinity || taken.has(next))
        return `the cone ${cone} needs linear rows of its own, with no limits and no indicator`;
    }
  }
  return undefined;
}

function ensure(part: string, holds: boolean): void {
  if (!holds) throw new InputError(`the model's ${part} are malformed`);
}

function isVector(
  { values, literals }: ExactVector,
  length: number,
  accepts: (value: number) => boolean = Number.isFinite,
): boolean {
  if (values.length !== length) return false;
  for (let k = 0; k < length; k++) if (!accepts(values[k])) return false;
  for (const [k, text] of literals)
    if (parseLiteral(text) !== text || nearestDouble(text) !== values[k]) return false;
  return true;
}

function isMatrix(matrix: ExactMatrix, rows: number, columns: number): boolean {
  const { start, index, values } = matrix;
  if (matrix.rows !== rows || matrix.columns !== columns || start.length !== rows + 1) return false;
  if (start[0] !== 0 || start[rows] !== index.length || !isVector(matrix, index.length)) return false;
  for (let i = 0; i < rows; i++) {
    if (start[i + 1] < start[i] || start[i + 1] > index.length) return false;
    for (let k = start[i], last = -1; k < start[i + 1]; last = index[k++])
      if (index[k] <= last || index[k] >= columns || values[k] === 0) return false;
  }
  return true;
}

/** Going down the rows meets the entries of each column in the order in which its mirror row holds them. */
function isSymmetric({ rows, start, index, values, literals }: ExactMatrix): boolean {
  const next = start.slice(0, rows);
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const mirror = next[index[k]]++;
      if (mirror >= start[index[k] + 1] || index[mirror] !== i || values[mirror] !== values[k]) return false;
      if (literals.size > 0 && literals.get(mirror) !== literals.get(k)) return false;
    }
  }
  return true;
}
