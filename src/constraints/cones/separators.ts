/** Users' separation routines, which stand for more constraints than a model could list. */
import { largestMagnitude } from "../../linalg/vectors.ts";
import { InputError } from "../../model/errors.ts";
import type { Model } from "../../model/model.ts";
import { type Constraint, sparseDot } from "../../model/sparse.ts";
import type { SeparationOracle } from "../../oracles/ellipsoid/ellipsoid.ts";
import type { SolutionMap } from "../../search/incumbents.ts";

/** lower ≤ Σ values[k] · x[index[k]] ≤ upper. It must hold for every solution. A limit that is left out is infinite. */
export interface SeparatedRow {
  readonly index: ArrayLike<number>;
  readonly values: ArrayLike<number>;
  readonly lower?: number;
  readonly upper?: number;
}

/** What a module exports. For a point that is not allowed, the routine must return a row that it violates. */
export type SeparatorModule = (
  variableNames: readonly string[],
) => (x: Float64Array) => readonly SeparatedRow[];

const installed = new Map<string, SeparatorModule>();

export function installSeparator(name: string, separator: SeparatorModule): void {
  installed.set(name, separator);
}

/** The named routine for this model, with its answers checked. */
export function separationOf({ variableNames }: Model, name: string): SeparationOracle {
  const fault = (cause: string) => new InputError(`the separator ${JSON.stringify(name)} ${cause}`);
  const separate = installed.get(name)?.(variableNames);
  if (typeof separate !== "function") throw fault("is not installed, or gives no routine");
  const isVariable = (j: number) => Number.isInteger(j) && j >= 0 && j < variableNames.length;
  return (x) => {
    const rows = separate(x.slice(0, variableNames.length));
    if (!Array.isArray(rows)) throw fault("must return a list of rows");
    return rows.map(
      ({ index = [], values = [], lower = -Infinity, upper = Infinity }: SeparatedRow): Constraint => {
        const row = { index: Array.from(index), values: Array.from(values), lower, upper };
        if (
          row.index.length === row.values.length &&
          row.index.every(isVariable) &&
          row.values.every(Number.isFinite) &&
          lower <= upper
        )
          return row;
        throw fault(
          "returned a row that is not finite coefficients of the model's variables, between ordered limits",
        );
      },
    );
  };
}

/** The same routine for a program whose variable j is the model's divided by unit[j]. */
export function inUnits(separation: SeparationOracle, unit: Float64Array): SeparationOracle {
  return (x) =>
    separation(x.map((value, j) => value * unit[j])).map(({ index, values, lower, upper }) => {
      const scaled = Array.from(values, (value, k) => value * unit[index[k]]);
      const size = largestMagnitude(scaled) || 1;
      return { index, values: scaled.map((value) => value / size), lower: lower / size, upper: upper / size };
    });
}

/** Lets through only the points that the routine has no objection to. */
export function separatedSolutionMap(
  solutionMap: SolutionMap,
  separation: SeparationOracle,
  tolerance: number,
): SolutionMap {
  const meets = (row: Constraint, x: Float64Array) =>
    sparseDot(row, x) >= row.lower - tolerance && sparseDot(row, x) <= row.upper + tolerance;
  return {
    ...solutionMap,
    check(x) {
      const point = solutionMap.check(x);
      return point && separation(point.values).every((row) => meets(row, point.values)) ? point : undefined;
    },
  };
}
