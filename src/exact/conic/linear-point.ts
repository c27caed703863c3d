import type { Model } from "../../model/model.ts";
import { lowerCones } from "../../presolve/conic/lowering.ts";
import { boundOf, decimalOf } from "../../rational/decimal.ts";
import { add, divide, ONE, type Rational, subtract, ZERO } from "../../rational/rational.ts";
import { decimalDot } from "../../rational/vector.ts";
import { quadraticValue } from "../../verify/quadratic-rows.ts";
import type { ExactContext } from "../context.ts";
import { independentParts, programOf, tightSet } from "../parts.ts";
import { clamp } from "../program.ts";
import { feasiblePointNear } from "../solve.ts";
import type { LinearPart } from "./restriction.ts";

/** A point near `values` that meets the linear constraints exactly, and the rows that define the objective. */
export function linearlyFeasiblePoint(
  model: Model,
  { linear, narrowed }: LinearPart,
  values: Float64Array,
  context: ExactContext,
): Rational[] | undefined {
  const x = [...narrowed.fixedValues];
  for (const part of independentParts(linear, narrowed)) {
    const program = programOf(linear, narrowed, part);
    const target = part.variables.map((j, k) => clamp(decimalOf(values[j]), program.ranges[k]));
    const found = feasiblePointNear(program, target, context, tightSet(linear, part, program, values).places);
    if (!found) return undefined;
    for (const [k, j] of part.variables.entries()) x[j] = found[k];
  }
  for (const { part, variable, side } of lowerCones(model).epigraphs) {
    const activityAt = (value: Rational) => {
      x[variable] = value;
      return decimalDot(model.matrix, part.row, x);
    };
    const [atZero, atOne] = [activityAt(ZERO), activityAt(ONE)];
    const limit = boundOf(side > 0 ? model.rowUpper : model.rowLower, part.row) ?? ZERO;
    x[variable] = divide(subtract(limit, add(atZero, quadraticValue(part, x))), subtract(atOne, atZero));
  }
  return x;
}
