import { rowExcess } from "../../model/feasibility.ts";
import { exactVector, literalAt, literalOf } from "../../model/literal.ts";
import type { Model, QuadraticRow } from "../../model/model.ts";
import { OBJECTIVE_ACCURACY } from "../../model/objective.ts";
import { senseFactor } from "../../model/problem.ts";
import { entryOf as coefficientOf, rowOf } from "../../model/sparse.ts";
import { entriesOf, forEachEntry, symmetricMatrix, Triplets } from "../../model/triplets.ts";
import { entryOf } from "../../rational/decimal.ts";
import {
  add,
  divide,
  isEqual,
  multiply,
  negate,
  ONE,
  type Rational,
  subtract,
} from "../../rational/rational.ts";

/** A quadratic row that only defines a part of the objective: its `variable` is pressed against one `side` of it. */
export interface Epigraph {
  readonly part: QuadraticRow;
  readonly variable: number;
  readonly side: 1 | -1;
}

/** Each such variable is continuous, has a cost, occurs nowhere else, and has no bound that could stop it. */
export function findEpigraphs(
  model: Model,
  isConvex: (part: QuadraticRow, side: 1 | -1) => boolean,
): Epigraph[] {
  const { matrix, hessian, lower, upper, cost } = model;
  const uses = new Int32Array(matrix.columns);
  const others = [
    ...model.quadraticRows.flatMap((part) => [part.first, part.second]),
    ...model.sets.map((set) => set.variables),
  ];
  for (const list of [matrix.index, hessian.index, ...others]) for (const j of list) uses[j]++;

  return model.quadraticRows.flatMap((part) => {
    const { index, values } = rowOf(matrix, part.row);
    for (const [k, variable] of index.entries()) {
      const push = -senseFactor(model) * cost.values[variable];
      if (uses[variable] > 1 || push === 0 || model.integer[variable] || model.semicontinuous[variable])
        continue;
      const side = push * values[k] > 0 ? 1 : -1;
      const limit = (side > 0 ? model.rowUpper : model.rowLower).values[part.row];
      const [ahead, behind] = (push > 0 ? [upper, lower] : [lower, upper]).map(
        (bounds) => bounds.values[variable],
      );
      // With nothing but squares beside it, the variable never passes the value that it has where they vanish.
      const isFree =
        !Number.isFinite(ahead) || (index.length === 1 && push * (ahead - limit / values[k]) >= 0);
      if (Number.isFinite(limit) && isFree && !Number.isFinite(behind) && isConvex(part, side))
        return [{ part, variable, side }];
    }
    return [];
  });
}

/** The model with each row's function in the objective and its variable fixed at zero. */
export function withoutEpigraphs(model: Model, epigraphs: readonly Epigraph[]): Model {
  if (epigraphs.length === 0) return model;
  const [lower, upper] = [model.lower, model.upper].map(({ values }) => ({
    values: values.slice(),
    literals: new Map<number, string>(),
  }));
  const hessian = new Triplets();
  forEachEntry(
    entriesOf(model.hessian, (i, j) => i >= j),
    (i, j, value) => hessian.add(i, j, value),
  );
  // Costs may cancel, and a residue on a free variable would make the model unbounded.
  const costs = new Map<number, Rational>();
  let offset = entryOf(model.constant, 0);
  for (const { part, variable, side } of epigraphs) {
    const { index } = rowOf(model.matrix, part.row);
    const coefficientAt = (k: number) => entryOf(model.matrix, model.matrix.start[part.row] + k);
    const weight = negate(divide(entryOf(model.cost, variable), coefficientAt(index.indexOf(variable))));
    for (const [k, j] of index.entries())
      costs.set(j, add(costs.get(j) ?? entryOf(model.cost, j), multiply(weight, coefficientAt(k))));
    const isPlain = isEqual(weight, ONE);
    for (const [k, i] of part.first.entries())
      hessian.add(
        i,
        part.second[k],
        isPlain ? literalAt(part, k) : literalOf(multiply(weight, entryOf(part, k))),
      );
    offset = subtract(
      offset,
      multiply(weight, entryOf(side > 0 ? model.rowUpper : model.rowLower, part.row)),
    );
    lower.values[variable] = upper.values[variable] = 0;
  }
  const costAt = (j: number) => {
    const changed = costs.get(j);
    return changed ? literalOf(changed) : literalAt(model.cost, j);
  };
  return {
    ...model,
    cost: exactVector(model.variableNames.map((_, j) => costAt(j))),
    constant: exactVector([literalOf(offset)]),
    lower,
    upper,
    hessian: symmetricMatrix(hessian.merge(), lower.values.length),
  };
}

/** Gives each variable the value at which its row is tight. */
export function fillEpigraphs(model: Model, epigraphs: readonly Epigraph[], x: Float64Array): void {
  for (const { part, variable, side } of epigraphs) {
    const limits = side > 0 ? model.rowUpper : model.rowLower;
    x[variable] = 0;
    const excess = rowExcess(model, part.row, part, limits, x, OBJECTIVE_ACCURACY.absolute);
    x[variable] = (0 - excess) / coefficientOf(model.matrix, part.row, variable);
  }
}
