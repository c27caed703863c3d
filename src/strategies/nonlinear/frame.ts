/** The frame in which a model with expressions is searched: rows of ordinary size, and the origin near its relaxation's optimum. */
import { intoFrame, movablePart, outOfFrame } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { rowOf } from "../../model/sparse.ts";
import { GraphStructure } from "../../presolve/nonlinear/structure.ts";
import { MISQP_STRATEGIES } from "../../search/methods.ts";
import type { Incumbent } from "../../search/task.ts";
import { FramedModel } from "../framed/framed-host.ts";
import { chooseRowPowers } from "../framed/row-powers.ts";

/** From here on, rounding takes digits that the gap may need. */
const FAR = 1e4;
/** Beyond this the doubles are too far apart to hold a point in the model's own terms. */
const FARTHEST = 1e12;

/** A black box knows only the model's own variables, and MISQP is often given one. */
export function keepsFrame({ nonlinear }: Model, { strategy }: Settings): boolean {
  return nonlinear?.blackBox !== undefined || MISQP_STRATEGIES.includes(strategy);
}

export function framedAt(model: Model, settings: Settings, centre?: Float64Array): FramedModel {
  const rowPowers = keepsFrame(model, settings)
    ? new Int32Array(model.rowNames.length)
    : chooseRowPowers(model, weightsOf(model));
  const frame = { centre: centre ?? new Float64Array(model.variableNames.length), rowPowers };
  return new FramedModel(model, frame, settings);
}

/** For each row with an expression, the factors of its summands. A small weight may go with a large term, which the limit then shows. */
function weightsOf({ nonlinear, matrix, integer, rowLower, rowUpper }: Model): Map<number, number[]> {
  if (!nonlinear) return new Map();
  const structure = new GraphStructure(nonlinear.graph);
  return new Map(
    nonlinear.rows.map(({ row, node }) => {
      const { constant, linear, terms } = structure.summands(node);
      const weights = [...linear.values(), ...terms.map(([, weight]) => weight)];
      // Beside an integer, a large limit may only be its big M.
      const isAlone = linear.size === 0 && !rowOf(matrix, row).index.some((j) => integer[j] === 1);
      const limits = isAlone ? [rowLower.values[row] - constant, rowUpper.values[row] - constant] : [];
      return [row, [...weights, ...limits].filter((entry) => entry !== 0 && Number.isFinite(entry))];
    }),
  );
}

/** A frame centred on the far entries of x, which is a point of the statement in this one. Undefined if there are none. */
export function centredNear(framed: FramedModel, x: Float64Array): FramedModel | undefined {
  const { written, frame } = framed;
  return movedAlong(framed, outOfFrame(written, frame, x.slice(0, frame.centre.length)), FAR);
}

/** A frame in which the objective can be resolved near the incumbent. A second search centres every variable on it. */
export function centredOn(framed: FramedModel, incumbent: Incumbent): FramedModel | undefined {
  const isSecond = framed.given["exact-incumbents"];
  return (
    (isSecond ? movedAlong(framed, incumbent.values, 0) : undefined) ?? framed.centredOn(incumbent, false)
  );
}

function movedAlong(framed: FramedModel, values: Float64Array, least: number): FramedModel | undefined {
  const { written, frame } = framed;
  const move = movablePart(written, intoFrame(written, frame, values));
  return framed.moved(
    move.map((step) => (Math.abs(step) >= least && Math.abs(step) <= FARTHEST ? step : 0)),
    values,
  );
}
