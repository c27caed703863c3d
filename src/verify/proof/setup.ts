import type { ExactVector } from "../../model/literal.ts";
import { literalAt, negate as negateLiteral } from "../../model/literal.ts";
import type { ExactMatrix, Model } from "../../model/model.ts";
import { decimalOf, entryOf } from "../../rational/decimal.ts";
import { add, formatRational, multiply, type Rational, toNumber, ZERO } from "../../rational/rational.ts";
import { isSemidefinite } from "../../rational/semidefinite.ts";
import { quote, Rejection } from "../document.ts";
import { Box } from "./box.ts";
import { ConeMultipliers } from "./cone-multipliers.ts";
import type { Deduction, Setup, Term } from "./format.ts";
import { fieldsOf, finite, indexBelow, listOf } from "./reader.ts";
import { deduce } from "./rows.ts";

/** What every tree of a proof works with. */
export interface ProofModel {
  /** Holds every feasible point. */
  readonly box: Box;
  /** The model with an objective to minimise that, at every feasible point, is its own or the negative of that. */
  readonly model: Model;
  readonly curvature: Float64Array;
  readonly cones: ConeMultipliers;
}

/** Additions to a vector, by position. */
type Additions = Map<number, Rational>;

export function readSetup(model: Model, record: unknown): Setup {
  const { deductions, terms, curvature } = fieldsOf(record, "the setup");
  const variable = (value: unknown) => indexBelow(value, model.integer.length, "variable");
  const readDeductions = (list: unknown) =>
    listOf(list, "a derivation").map((entry): Deduction => {
      const [side, value, limit] = listOf(entry, "a deduction");
      return [
        indexBelow(side, 2 * model.integer.length, "side"),
        finite(value),
        indexBelow(limit, 2 * model.rowNames.length, "limit"),
      ];
    });
  return {
    deductions: readDeductions(deductions),
    terms: listOf(terms, '"terms"').map((entry) => {
      const { weight, i, a, j, b, derivation } = fieldsOf(entry, "a term");
      const factors = { i: variable(i), a: finite(a), j: variable(j), b: finite(b) };
      return { weight: finite(weight), ...factors, derivation: readDeductions(derivation) };
    }),
    curvature: listOf(curvature, '"curvature"').map((entry) => {
      const [j, amount] = listOf(entry, "a curvature");
      if (finite(amount) < 0) throw new Rejection("a curvature is negative");
      return [variable(j), finite(amount)];
    }),
  };
}

/** Checks all of the setup but its convexity. */
export function proofModelOf(model: Model, setup: Setup): ProofModel {
  const box = new Box(model);
  for (const deduction of setup.deductions) deduce(box, ...deduction);
  setup.terms.forEach((term, k) => {
    if (vanishes(box, term)) return;
    const [first, second] = [term.i, term.j].map((j) => quote(model.variableNames[j]));
    throw new Rejection(
      `term ${k + 1}, in ${first} and ${second}, is not shown to be zero at feasible points`,
    );
  });
  const curvature = new Float64Array(model.integer.length);
  for (const [j, amount] of setup.curvature) curvature[j] = amount;
  return { box, model: withTerms(model, setup.terms), curvature, cones: new ConeMultipliers(model) };
}

/** Whether the Hessian, less the curvature, is semidefinite. Undefined if it was interrupted. */
export function isConvex({ model, curvature }: ProofModel, interrupted?: () => boolean): boolean | undefined {
  const rows = new Map<number, Additions>();
  curvature.forEach((amount, j) => {
    if (amount > 0) rows.set(j, new Map([[j, decimalOf(-amount)]]));
  });
  return isSemidefinite(
    matrixPlus(model.hessian, rows),
    1,
    new Uint8Array(curvature.length).fill(1),
    interrupted,
  );
}

/** Either xⱼ is b throughout, or it has one other value, which makes xᵢ equal to a. */
export function vanishes(box: Box, { i, a, j, b, derivation }: Term): boolean {
  if (box.pins(j, b)) return true;
  const [lower, upper] = [box.ends[2 * j], box.ends[2 * j + 1]];
  const isTwoValued = box.model.integer[j] && Number.isSafeInteger(lower) && upper === lower + 1;
  if (!isTwoValued || !Number.isSafeInteger(upper) || (b !== lower && b !== upper)) return false;
  const mark = box.mark;
  const other = b === lower ? upper : lower;
  box.tightenAll([2 * j, other, 2 * j + 1, other]);
  for (const deduction of derivation) deduce(box, ...deduction);
  const pinned = box.pins(i, a);
  box.undo(mark);
  return pinned;
}

function withTerms(model: Model, terms: readonly Term[]): Model {
  const hessian = new Map<number, Additions>();
  const cost: Additions = new Map();
  const constant: Additions = new Map();
  const raise = (target: Additions, k: number, amount: Rational) =>
    target.set(k, add(target.get(k) ?? ZERO, amount));
  for (const { i, a, j, b, weight } of terms) {
    const w = decimalOf(weight);
    hessian.set(i, raise(hessian.get(i) ?? new Map(), j, w));
    hessian.set(j, raise(hessian.get(j) ?? new Map(), i, w));
    raise(cost, i, multiply(w, decimalOf(-b)));
    raise(cost, j, multiply(w, decimalOf(-a)));
    raise(constant, 0, multiply(w, multiply(decimalOf(a), decimalOf(b))));
  }
  const minimised = <Vector extends ExactVector>(vector: Vector): Vector => {
    if (model.sense === "min") return vector;
    const literals = new Map(
      [...vector.literals.keys()].map((k) => [k, negateLiteral(literalAt(vector, k))]),
    );
    return { ...vector, values: vector.values.map((value) => 0 - value), literals };
  };
  return {
    ...model,
    sense: "min",
    hessian: matrixPlus(minimised(model.hessian), hessian),
    cost: vectorPlus(minimised(model.cost), cost),
    constant: vectorPlus(minimised(model.constant), constant),
  };
}

function vectorPlus(vector: ExactVector, additions: Additions): ExactVector {
  const values = vector.values.slice();
  const literals = new Map(vector.literals);
  for (const [k, amount] of additions) {
    const total = add(entryOf(vector, k), amount);
    values[k] = representable(total);
    literals.set(k, formatRational(total));
  }
  return { values, literals };
}

function matrixPlus(matrix: ExactMatrix, rows: ReadonlyMap<number, Additions>): ExactMatrix {
  if (rows.size === 0) return matrix;
  const start = new Int32Array(matrix.rows + 1);
  const index: number[] = [];
  const values: number[] = [];
  const literals = new Map<number, string>();
  for (let i = 0; i < matrix.rows; i++) {
    const additions = rows.get(i);
    const positions = new Map<number, number>();
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) positions.set(matrix.index[k], k);
    for (const j of [...new Set([...positions.keys(), ...(additions?.keys() ?? [])])].sort((p, q) => p - q)) {
      const k = positions.get(j) ?? -1;
      const amount = additions?.get(j);
      const total = amount && add(k < 0 ? ZERO : entryOf(matrix, k), amount);
      if (total?.n === 0n) continue;
      const literal = total ? formatRational(total) : matrix.literals.get(k);
      if (literal !== undefined) literals.set(index.length, literal);
      index.push(j);
      values.push(total ? representable(total) : matrix.values[k]);
    }
    start[i + 1] = index.length;
  }
  return { ...matrix, start, index: Int32Array.from(index), values: Float64Array.from(values), literals };
}

/** As in a model, a double is zero only if its number is, and is never infinite. */
function representable(value: Rational): number {
  const nearest = toNumber(value);
  if (Number.isFinite(nearest) && (nearest !== 0 || value.n === 0n)) return nearest;
  throw new Rejection("a coefficient of the changed objective is beyond the range of doubles");
}
