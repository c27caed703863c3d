/** The objective that a restriction's oracle sees. Large terms that cancel would swamp its tolerances. */
import { exactVector, literalAt, literalOf } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { exactObjectiveAt } from "../../model/objective.ts";
import { entryOf } from "../../rational/decimal.ts";
import { add } from "../../rational/rational.ts";
import { decimalDot } from "../../rational/vector.ts";
import type { ReducedProgram } from "../reduction.ts";

/** The model with the fixed variables substituted in its objective, exactly. */
export function withOpenObjective(model: Model, { open, fixedValues }: ReducedProgram): Model {
  const { hessian } = model;
  const start = new Int32Array(hessian.start.length);
  const kept: number[] = [];
  for (let i = 0; i < hessian.rows; i++) {
    for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++)
      if (open[i] && open[hessian.index[k]]) kept.push(k);
    start[i + 1] = kept.length;
  }
  return {
    ...model,
    hessian: {
      ...hessian,
      start,
      index: Int32Array.from(kept, (k) => hessian.index[k]),
      ...exactVector(kept.map((k) => literalAt(hessian, k))),
    },
    cost: exactVector(
      Array.from(open, (isOpen, j) =>
        isOpen ? literalOf(add(entryOf(model.cost, j), decimalDot(hessian, j, fixedValues))) : 0,
      ),
    ),
    constant: exactVector([literalOf(exactObjectiveAt(model, fixedValues))]),
  };
}
