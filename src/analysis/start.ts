import { worstViolation } from "../model/feasibility.ts";
import { type Model, nonlinearPart } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { liftPoint } from "../presolve/constructs.ts";
import { modelSolutionMap } from "../search/plan.ts";
import { SingleThreadHost } from "../search/single-thread-host.ts";
import type { Incumbent, SearchHost } from "../search/task.ts";
import { plainFrame, searchHere } from "../strategies/framed/search.ts";
import { inexact, sideSettings } from "./derived.ts";

/** Other solvers write integers that are this far from whole. */
const INTEGER_SLACK = 1e-5;

type Attempt = { readonly point: Incumbent } | { readonly point?: undefined; readonly reason: string };

/**
 * Offers the host the best point that has the discrete choices of the model's start. A partial start is completed,
 * and continuous values that do not fit are replaced. Gives the warnings.
 */
export function admitStart(model: Model, settings: Settings, host: SearchHost): string[] {
  if (!model.start || model.start.every(Number.isNaN)) return [];
  const nonlinear = nonlinearPart(model);
  if (nonlinear) return [`the start is not used: ${nonlinear}`];
  const given = model.start.map((value, j) =>
    model.integer[j] && Math.abs(value - Math.round(value)) <= INTEGER_SLACK ? Math.round(value) + 0 : value,
  );
  const asGiven = complete(model, given, settings, host);
  const choices = choicesIn(model, asGiven.point?.values ?? given);
  const differs = choices.some((value, j) => !Object.is(value, given[j]));
  const solvedAgain =
    differs && !choices.every(Number.isNaN) ? complete(model, choices, settings, host) : asGiven;
  const point = solvedAgain.point ?? asGiven.point;
  if (point) host.improve(point);
  if (asGiven.point || host.interrupted()) return [];
  return solvedAgain.point
    ? [`the start's continuous values were replaced: ${asGiven.reason}`]
    : [`the start was rejected: ${asGiven.reason}`];
}

/** The integers, and the zeros that switch off a semicontinuous variable or a member of a set. NaN elsewhere. */
function choicesIn(model: Model, values: Float64Array): Float64Array {
  const switchable = model.semicontinuous.slice();
  for (const { variables } of model.sets) for (const j of variables) switchable[j] = 1;
  return values.map((value, j) => (model.integer[j] || (switchable[j] && value === 0) ? value : Number.NaN));
}

/** The best point that a short search finds among those with the given values. */
function complete(model: Model, given: Float64Array, settings: Settings, host: SearchHost): Attempt {
  const tolerance = settings["feasibility-tolerance"];
  const reason = faultOfValues(model, given, tolerance);
  if (reason) return { reason };
  // The tolerance alone would let anything through a row of tiny coefficients.
  const scaled = plainFrame(model, settings).model;
  const solutionMap = modelSolutionMap(scaled, settings);
  const check = (values: Float64Array): Attempt => {
    const { amount, what } = worstViolation(model, values);
    const point = amount <= tolerance ? solutionMap.check(liftPoint(scaled, values)) : undefined;
    return point ? { point } : { reason: `it violates ${what} by ${shown(amount)}` };
  };
  if (!given.some(Number.isNaN)) return check(given);

  const fixed = withFixed(model, given);
  const conflict = unreachableRow(fixed, tolerance);
  if (conflict) return { reason: conflict };
  const nodes = settings["start-nodes"];
  const finder = new SingleThreadHost(() => host.interrupted());
  const { bound } = searchHere(fixed, sideSettings(settings, nodes), finder);
  const found = finder.incumbent();
  if (found) return check(found.values);
  if (bound === Infinity) return { reason: "no solution has its values" };
  return { reason: `no solution with its values was found in ${nodes} nodes (start-nodes)` };
}

function faultOfValues(model: Model, given: Float64Array, tolerance: number): string | undefined {
  for (const [j, value] of given.entries()) {
    if (Number.isNaN(value) || (model.semicontinuous[j] && Math.abs(value) <= tolerance)) continue;
    const [lower, upper] = [model.lower.values[j], model.upper.values[j]];
    const fault = (cause: string) => `${JSON.stringify(model.variableNames[j])} = ${value} is ${cause}`;
    if (model.integer[j] && !Number.isInteger(value)) return fault("not a whole number");
    if (value < lower - tolerance) return fault(`below its lower bound of ${lower}`);
    if (value > upper + tolerance) return fault(`above its upper bound of ${upper}`);
  }
  return undefined;
}

function withFixed(model: Model, given: Float64Array): Model {
  const fix = (bound: number, j: number) => (Number.isNaN(given[j]) ? bound : given[j]);
  return {
    ...model,
    lower: inexact(model.lower.values.map(fix)),
    upper: inexact(model.upper.values.map(fix)),
    semicontinuous: model.semicontinuous.map((flag, j) => (Number.isNaN(given[j]) ? flag : 0)),
  };
}

/** Names a row that the variables' bounds alone keep from its limits. */
function unreachableRow(model: Model, tolerance: number): string | undefined {
  const { start, index, values } = model.matrix;
  const conditional = new Set(model.indicators.map(({ row }) => row));
  for (const [i, name] of model.rowNames.entries()) {
    if (conditional.has(i)) continue;
    let [least, most] = [0, 0];
    for (let k = start[i]; k < start[i + 1]; k++) {
      const j = index[k];
      const [one, other] = [values[k] * model.lower.values[j], values[k] * model.upper.values[j]];
      least += Math.min(one, other, model.semicontinuous[j] ? 0 : Infinity);
      most += Math.max(one, other, model.semicontinuous[j] ? 0 : -Infinity);
    }
    const miss = Math.max(least - model.rowUpper.values[i], model.rowLower.values[i] - most);
    if (miss > tolerance) return `it violates row ${JSON.stringify(name)} by at least ${shown(miss)}`;
  }
  return undefined;
}

function shown(amount: number): number {
  return Number(amount.toPrecision(6));
}
