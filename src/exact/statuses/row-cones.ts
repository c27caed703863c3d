/** A quadratic row that is a cone without being convex, as a cone with rational entries that holds all its points. */
import type { ConeConstraint } from "../../model/cones.ts";
import { exactVector } from "../../model/literal.ts";
import type { Model, QuadraticRow } from "../../model/model.ts";
import { decimalOf, entryOf } from "../../rational/decimal.ts";
import {
  divide,
  magnitude,
  multiply,
  negate,
  ONE,
  type Rational,
  toNumber,
} from "../../rational/rational.ts";
import type { RationalRow } from "../../rational/vector.ts";
import { coneRowOf } from "../../verify/cone-rows.ts";
import { hessianOf } from "../../verify/quadratic-rows.ts";

/** Square roots are moved by this share, to the side that widens the cone. */
const WIDENING = 1e-12;
/** Stands for zero as the size of a multiplier, whose tangent then lies as far out. */
const FAINT: Rational = { n: 1n, d: 10n ** 30n };

export interface RowAsCone {
  readonly row: number;
  readonly cone: ConeConstraint;
  /** The cone's rows. */
  readonly entries: readonly RationalRow[];
  /** The row's multiplier and the point of its tangent, from the multipliers of all rows. */
  tangentOf(multipliers: readonly Rational[]): { multiplier: Rational; point: Map<number, Rational> };
}

/** Undefined unless the row is such a cone, with no products among its other variables. */
export function rowAsCone(model: Model, part: QuadraticRow, firstRow: number): RowAsCone | undefined {
  const side = model.rowUpper.values[part.row] < Infinity ? 1 : -1;
  const shape = coneRowOf(model, part, side);
  const { variables, matrix } = hessianOf(part);
  if (!shape || matrix.values.length > variables.length) return undefined;
  const { heads, limit } = shape;
  const order = [...heads, ...[...variables.keys()].filter((p) => !heads.includes(p))];
  const root = (value: number, direction: number) => Math.sqrt(Math.abs(value)) * (1 + direction * WIDENING);
  // Each row of H has one entry, so its place is the row's number.
  const factors = order.map((p, k) => {
    if (heads.length === 2 && k < 2) return k === 0 ? magnitude(entryOf(matrix, p)) : ONE;
    return decimalOf(root(matrix.values[p], k === 0 ? 1 : -1));
  });
  const constant = root(2 * toNumber(limit), -1);
  const entries = order.map((p, k): RationalRow => ({ index: [variables[p]], values: [factors[k]] }));
  return {
    row: part.row,
    cone: {
      name: model.rowNames[part.row],
      kind: heads.length === 2 ? "rotated" : "second-order",
      firstRow,
      offsets: exactVector([...order.map(() => 0), constant]),
      weights: exactVector([]),
    },
    entries: [...entries, { index: [], values: [] }],
    // With z the cone's multipliers, y·(wᵀHx − 2·limit) must equal zᵀs at every x.
    tangentOf(multipliers) {
      const offsetTerm = multiply(multipliers[firstRow + order.length], decimalOf(constant));
      const size =
        limit.n === 0n ? ONE : divide(negate(offsetTerm), magnitude({ n: 2n * limit.n, d: limit.d }));
      const multiplier = multiply(size.n > 0n ? size : FAINT, decimalOf(-side));
      const point = order.map((p, k) => {
        const slope = divide(multiply(multipliers[firstRow + k], factors[k]), multiplier);
        return [variables[matrix.index[p]], divide(slope, entryOf(matrix, p))] as const;
      });
      return { multiplier, point: new Map(point) };
    },
  };
}
