import { type ConeConstraint, normalised } from "../../model/cones.ts";
import { InputError } from "../../model/errors.ts";
import { linearPart, type Model, type QuadraticRow } from "../../model/model.ts";
import { forEachPosition, matrixOrder, triangleIndex, triangleSize } from "../../model/semidefinite.ts";
import { rowOf } from "../../model/sparse.ts";
import { createCone } from "../../oracles/cones/registry.ts";
import { SecondOrderCone } from "../../oracles/cones/second-order.ts";
import { impliedBounds } from "../../oracles/implied-bounds.ts";
import { lowerConstructs } from "../constructs.ts";
import { describeShortfall } from "../convexity-rounding.ts";
import { type Epigraph, findEpigraphs, withoutEpigraphs } from "./epigraphs.ts";
import {
  CONSTANT,
  type ConeOnForms,
  type Form,
  isResidue,
  NOTHING,
  scaled,
  sizeAt,
  sumOf,
  valueAt,
} from "./forms.ts";
import { coneOfRow, type QuadraticCone, refusal } from "./quadratic-rows.ts";
import { signTestOf } from "./signs.ts";

/** Of a semidefinite matrix that is held dense. It then takes about 2 GB. */
export const LARGEST_ORDER = 2000;

/** One of the model's cones or quadratic rows, as a cone on linear forms. */
export interface LoweredCone extends ConeOnForms {
  readonly source: ConeConstraint | QuadraticCone;
}

export interface ConicLowering {
  /** The model without its cones, and with no limits on its quadratic rows. */
  readonly linear: Model;
  readonly cones: readonly LoweredCone[];
  readonly epigraphs: readonly Epigraph[];
  /** For the search: `linear` with the epigraphs in its objective, and the cones that are left. */
  readonly searched: { readonly linear: Model; readonly cones: readonly LoweredCone[] };
}

const lowerings = new WeakMap<Model, ConicLowering>();

/** Refuses a quadratic row that is neither convex nor a cone. */
export function lowerCones(model: Model): ConicLowering {
  const lowering = lowerings.get(model) ?? lower(model);
  lowerings.set(model, lowering);
  return lowering;
}

function lower(model: Model): ConicLowering {
  const linear = linearPart(model);
  const problem = lowerConstructs(linear);
  const keepsSign = signTestOf(problem);
  const domain = { ...problem, ...(model.quadraticRows.length > 0 && impliedBounds(problem)) };
  const found = new Map<QuadraticRow, QuadraticCone | undefined>();
  const epigraphs = findEpigraphs(model, (part, side) => {
    const cone = coneOfRow(model, domain, part, side, () => false);
    if (cone) found.set(part, cone);
    return cone !== undefined;
  });
  const switched = new Set(model.indicators.map(({ row }) => row));
  const ofRows = model.quadraticRows.flatMap((part): LoweredCone[] => {
    const { row } = part;
    if (switched.has(row))
      throw new InputError(
        `the quadratic row ${JSON.stringify(model.rowNames[row])} has an indicator, which is not supported`,
      );
    const [hasLower, hasUpper] = [model.rowLower, model.rowUpper].map(({ values }) =>
      Number.isFinite(values[row]),
    );
    if (!hasLower && !hasUpper) return [];
    if (hasLower && hasUpper && !found.has(part))
      throw refusal(model, row, "has two limits; keep the one that is convex");
    const source = found.get(part) ?? coneOfRow(model, domain, part, hasUpper ? 1 : -1, keepsSign);
    if (!source) {
      const cone =
        "nor a second-order cone whose heads (the t of x² ≤ t², or y and z of x² ≤ yz) are known not to be negative";
      throw refusal(model, row, `is neither ${hasUpper ? "convex" : "concave"} ${cone}`);
    }
    const entries = [...source.heads, ...source.tail];
    return [
      {
        cone: new SecondOrderCone(source.heads.length > 1 ? "rotated" : "second-order", entries.length),
        entries,
        source,
      },
    ];
  });
  const cones = [...model.cones.map((source) => lowerCone(model, source)), ...ofRows];
  const moved = new Set(epigraphs.map(({ part }) => part.row));
  const searched = {
    linear: linearPart(withoutEpigraphs(model, epigraphs)),
    cones: cones.filter(({ source }) => !("row" in source && moved.has(source.row))),
  };
  return { linear, cones, epigraphs, searched };
}

/** Warns of the rows that are convex only up to rounding. One that is further off is refused, unless it `isDeclared` convex. */
export function roundingWarnings(model: Model, cones: readonly LoweredCone[], isDeclared: boolean): string[] {
  const rounded = cones.flatMap(({ source }) =>
    "row" in source && source.shortfall ? [{ ...source, shortfall: source.shortfall }] : [],
  );
  const shapeOf = ({ side }: QuadraticCone) => (side > 0 ? "convex" : "concave");
  const beyond = rounded.find(({ shortfall }) => !shortfall.isAllowed);
  if (beyond && !isDeclared) {
    const remedy = `To solve it as if it were ${shapeOf(beyond)}, set assume-convex=on`;
    throw refusal(
      model,
      beyond.row,
      `is not ${shapeOf(beyond)}. ${describeShortfall(beyond.shortfall)}. ${remedy}`,
    );
  }
  return rounded.slice(0, 1).map((first) => {
    const others = rounded.length > 1 ? `, as are ${rounded.length - 1} more` : "";
    const name = `the quadratic row ${JSON.stringify(model.rowNames[first.row])}`;
    return `${name} is ${shapeOf(first)} only up to rounding${others}; it is solved as if it were ${shapeOf(first)}`;
  });
}

/**
 * Whether the point meets the cones of the quadratic rows. Near an apex, or in a small ball, a row's own tolerance is
 * on squares, and would let a point be off by its root.
 */
export function meetsRowCones(cones: readonly LoweredCone[], x: Float64Array, tolerance: number): boolean {
  return cones.every(({ cone, entries, source }) => {
    if (!("row" in source)) return true;
    const miss = cone.violation(Float64Array.from(entries, (entry) => valueAt(entry, x)));
    return (
      miss <= tolerance ||
      isResidue(
        miss,
        entries.reduce((sum, entry) => sum + sizeAt(entry, x), 0),
      )
    );
  });
}

/** A dual cone is a linear image of its primal one. */
function lowerCone(model: Model, source: ConeConstraint): LoweredCone {
  const { kind, firstRow, offsets } = source;
  const alpha = normalised(source.weights.values);
  const entries = Array.from(offsets.values, (offset, k): Form => {
    const { index, values } = rowOf(model.matrix, firstRow + k);
    return { index: [...index, CONSTANT], values: [...values, offset] };
  });
  if (kind === "semidefinite") return wholeTriangle(source, entries);
  if (kind === "dual-power") {
    const divided = entries.map((entry, k) => scaled(entry, 1 / (alpha[k] ?? 1)));
    return { cone: createCone("power", entries.length, alpha), entries: divided, source };
  }
  if (kind !== "dual-exponential") return { cone: createCone(kind, entries.length, alpha), entries, source };
  const mapped = [entries[0], scaled(entries[2], -1), sumOf([entries[2], scaled(entries[1], -1)])];
  return { cone: createCone("exponential", entries.length, alpha), entries: mapped, source };
}

/** The entries off the diagonal are multiplied by √2, and those that a sparse cone leaves out are filled in. */
function wholeTriangle(source: ConeConstraint, written: readonly Form[]): LoweredCone {
  const order = matrixOrder(written.length, source.positions);
  if (order > LARGEST_ORDER) {
    const matrix = `the matrix of the cone ${JSON.stringify(source.name)} has order ${order}`;
    throw new InputError(
      `${matrix}; above ${LARGEST_ORDER}, only the low-rank oracle can solve it, if its diagonal is fixed`,
    );
  }
  const entries = new Array<Form>(triangleSize(order)).fill(NOTHING);
  forEachPosition(written.length, source.positions, (k, i, j) => {
    const entry = sumOf([written[k]]);
    if (entry.index.length > 0) entries[triangleIndex(i, j)] = i === j ? entry : scaled(entry, Math.SQRT2);
  });
  return { cone: createCone("semidefinite", entries.length, new Float64Array()), entries, source };
}

/** A dual cone was lowered to a linear image of its entries, so its multipliers go back by the transpose. */
export function multipliersAsWritten({ source }: LoweredCone, z: Float64Array): Float64Array {
  if (!("kind" in source)) return z;
  if (source.kind === "semidefinite") {
    const written = new Float64Array(source.offsets.values.length);
    forEachPosition(written.length, source.positions, (k, i, j) => {
      written[k] = (i === j ? 1 : Math.SQRT2) * z[triangleIndex(i, j)];
    });
    return written;
  }
  if (source.kind === "dual-exponential") return Float64Array.of(z[0], -z[2], z[2] - z[1]);
  const alpha = normalised(source.weights.values);
  return source.kind === "dual-power" ? z.map((value, k) => value / (alpha[k] ?? 1)) : z;
}
