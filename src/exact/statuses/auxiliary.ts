/** What the searches for a ray and for a Farkas certificate share where there are cones. */
import type { ConeConstraint } from "../../model/cones.ts";
import { exactVector, type Literal } from "../../model/literal.ts";
import type { ExactMatrix, Model } from "../../model/model.ts";
import { forEachPosition } from "../../model/semidefinite.ts";
import type { Settings } from "../../model/settings.ts";
import { matrixOfRows } from "../../model/sparse.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { formatRational, isEqual, type Rational, toNumber } from "../../rational/rational.ts";
import type { RationalRow } from "../../rational/vector.ts";
import { type ConicEstimate, ConicRestriction } from "../conic/restriction.ts";
import type { ExactProgram, Range } from "../program.ts";

/** In a vector whose largest entry is about 1, what an interior-point method leaves this small is likely zero. */
export const FAINT = 1e-4;

/** The program as a continuous model, with cones and quadratic parts on its rows. */
export function modelOf(program: ExactProgram, curved: Pick<Model, "cones" | "quadraticRows">): Model {
  const size = program.cost.length;
  const ends = (ranges: readonly Range[], side: keyof Range) =>
    exactVector(
      ranges.map(({ [side]: end }) => (end ? literalOf(end) : side === "lower" ? -Infinity : Infinity)),
    );
  return {
    name: "",
    sense: "min",
    variableNames: program.cost.map((_, j) => `x${j}`),
    rowNames: program.rows.map((_, i) => `r${i}`),
    hessian: matrixOf(program.hessian, size),
    cost: exactVector(program.cost.map(literalOf)),
    constant: exactVector([0]),
    matrix: matrixOf(program.rows, size),
    rowLower: ends(program.rowRanges, "lower"),
    rowUpper: ends(program.rowRanges, "upper"),
    lower: ends(program.ranges, "lower"),
    upper: ends(program.ranges, "upper"),
    integer: new Uint8Array(size),
    semicontinuous: new Uint8Array(size),
    priority: new Int32Array(size),
    sets: [],
    indicators: [],
    cones: curved.cones,
    quadraticRows: curved.quadraticRows,
  };
}

function literalOf(value: Rational): Literal {
  const nearest = toNumber(value);
  return isEqual(decimalOf(nearest), value) ? nearest : formatRational(value);
}

function matrixOf(rows: readonly RationalRow[], columns: number): ExactMatrix {
  const entries: Rational[] = [];
  // Sorting carries each entry's place in `entries` along.
  const places = matrixOfRows(
    rows.map(({ index, values }) => ({ index, values: values.map((value) => entries.push(value) - 1) })),
    columns,
  );
  return { ...places, ...exactVector(Array.from(places.values, (place) => literalOf(entries[place]))) };
}

export type Estimate = ConicEstimate & Pick<ConicRestriction, "cones">;

/** The floating-point optimum of such a model. */
export function estimateOf(
  model: Model,
  settings: Settings,
  interrupted: () => boolean,
): Estimate | undefined {
  const restriction = new ConicRestriction(model, new Float64Array(model.variableNames.length), settings);
  const estimate = restriction.solve(undefined, interrupted);
  return estimate && { ...estimate, cones: restriction.cones };
}

/** The cone holds every vector whose entries have these signs or are zero. */
export function orthantWithin({ kind, offsets, weights, positions }: ConeConstraint): number[] {
  const size = offsets.values.length;
  if (kind === "exponential") return [1, 0, -1];
  if (kind === "dual-exponential") return [1, 1, 0];
  const signs = new Array<number>(size).fill(0);
  if (kind !== "semidefinite") {
    const heads = kind === "second-order" ? 1 : weights.values.length || 2;
    return signs.fill(1, 0, heads).fill(kind === "power-mean" ? -1 : 0, heads);
  }
  forEachPosition(size, positions, (k, i, j) => {
    if (i === j) signs[k] = 1;
  });
  return signs;
}

export function orthantWithinDual(cone: ConeConstraint): number[] {
  if (cone.kind === "exponential") return [1, 1, 0];
  return cone.kind === "dual-exponential" ? [1, 0, -1] : orthantWithin(cone).map((sign) => Math.max(sign, 0));
}

export function interiorPointOf(cone: ConeConstraint): number[] {
  return cone.kind === "exponential" || cone.kind === "dual-exponential" ? [1, 1, -1] : orthantWithin(cone);
}
