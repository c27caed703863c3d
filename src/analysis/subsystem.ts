import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { emptyMatrix, matrixOfRows, rowOf } from "../model/sparse.ts";
import { noLimits } from "../oracles/oracle.ts";
import { chooseOracle } from "../oracles/registry.ts";
import { lowerConstructs } from "../presolve/constructs.ts";
import { SingleThreadHost } from "../search/single-thread-host.ts";
import { searchHere } from "../strategies/framed/search.ts";
import { inexact, sideSettings } from "./derived.ts";

/** In the order of filtering. Bounds go last, since integers without them can be searched for ever. */
const KINDS = ["rows", "sets", "integers", "lowerBounds", "upperBounds"] as const;
type Kind = (typeof KINDS)[number];

/** Some of a model's constraints, by their positions. */
export type Subsystem = Readonly<Record<Kind, readonly number[]>>;

/**
 * An infeasible part of an infeasible model, by Chinneck and Dravnieks's deletion filter: a constraint goes if
 * the rest are infeasible without it. It is `irreducible` unless a test was left undecided.
 */
export function findInfeasibleSubsystem(
  model: Model,
  settings: Settings,
  interrupted: () => boolean,
): Subsystem & { irreducible: boolean } {
  const testing = sideSettings(settings, settings["iis-nodes"]);
  const judge = (part: Subsystem) => {
    const host: SingleThreadHost = new SingleThreadHost(
      () => host.incumbent() !== undefined || interrupted(),
    );
    const { bound } = searchHere(modelOf(model, part), testing, host);
    return host.incumbent() ? "feasible" : bound === Infinity ? "infeasible" : "undecided";
  };
  let kept = everything(model);
  const suspects = farkasSupport(model, kept, settings, interrupted);
  if (suspects && judge(suspects) === "infeasible") kept = suspects;

  let irreducible = true;
  // Dropping groups, and halving those that must stay, takes about k log(n/k) tests to keep k of n.
  const filter = (kind: Kind, group: readonly number[]): void => {
    if (group.length === 0) return;
    if (interrupted()) {
      irreducible = false;
      return;
    }
    const dropped = new Set(group);
    const rest = { ...kept, [kind]: kept[kind].filter((member) => !dropped.has(member)) };
    const verdict = judge(rest);
    if (verdict === "infeasible") kept = rest;
    else if (group.length > 1) {
      filter(kind, group.slice(0, group.length >> 1));
      filter(kind, group.slice(group.length >> 1));
    } else if (verdict === "undecided") irreducible = false;
  };
  for (const kind of KINDS) {
    kept = withoutBystanders(model, kept);
    filter(kind, kept[kind]);
  }
  return { ...kept, irreducible };
}

function everything(model: Model): Subsystem {
  const variables = [...model.variableNames.keys()];
  return {
    rows: [...model.rowNames.keys()],
    sets: [...model.sets.keys()],
    integers: variables.filter((j) => model.integer[j] === 1),
    lowerBounds: variables.filter((j) => model.lower.values[j] > -Infinity),
    upperBounds: variables.filter((j) => model.upper.values[j] < Infinity),
  };
}

/** A variable in no row and no set matters only if its own bounds leave it no value. */
function withoutBystanders(model: Model, part: Subsystem): Subsystem {
  const involved = model.integer.map((isInteger, j) => {
    const least = model.lower.values[j];
    return (isInteger ? Math.ceil(least) : least) > model.upper.values[j] ? 1 : 0;
  });
  for (const i of part.rows) for (const j of rowOf(model.matrix, i).index) involved[j] = 1;
  for (const s of part.sets) for (const j of model.sets[s].variables) involved[j] = 1;
  const rows = new Set(part.rows);
  for (const { row, variable } of model.indicators) if (rows.has(row)) involved[variable] = 1;
  const keep = (variables: readonly number[]) => variables.filter((j) => involved[j] === 1);
  const { integers, lowerBounds, upperBounds } = part;
  return {
    ...part,
    integers: keep(integers),
    lowerBounds: keep(lowerBounds),
    upperBounds: keep(upperBounds),
  };
}

/** If the relaxation is infeasible, the rows that its ray combines: mostly few, and integrality plays no part. */
function farkasSupport(
  model: Model,
  whole: Subsystem,
  settings: Settings,
  interrupted: () => boolean,
): Subsystem | undefined {
  const conditional = new Set(model.indicators.map(({ row }) => row));
  const relaxed = { ...whole, rows: whole.rows.filter((i) => !conditional.has(i)), sets: [], integers: [] };
  const program = lowerConstructs(modelOf(model, relaxed));
  const oracle = chooseOracle(program).create(program, settings);
  if (oracle.solve({ ...noLimits, interrupted }) !== "infeasible") return undefined;
  const { ray } = oracle;
  return { ...relaxed, rows: relaxed.rows.filter((_, k) => ray[k] !== 0) };
}

/** The subsystem as a model with no objective. A row's indicator stays binary as long as the row stays. */
function modelOf(model: Model, part: Subsystem): Model {
  const n = model.variableNames.length;
  const [lower, upper] = [new Float64Array(n).fill(-Infinity), new Float64Array(n).fill(Infinity)];
  const integer = new Uint8Array(n);
  for (const j of part.lowerBounds) lower[j] = model.lower.values[j];
  for (const j of part.upperBounds) upper[j] = model.upper.values[j];
  for (const j of part.integers) integer[j] = 1;
  const places = new Map(part.rows.map((i, k) => [i, k]));
  const indicators = model.indicators.flatMap((indicator) => {
    const row = places.get(indicator.row);
    return row === undefined ? [] : [{ ...indicator, row }];
  });
  for (const { variable: j } of indicators)
    [integer[j], lower[j], upper[j]] = [1, Math.max(lower[j], 0), Math.min(upper[j], 1)];
  const rows = part.rows.map((i) => rowOf(model.matrix, i));
  return {
    ...model,
    rowNames: part.rows.map((i) => model.rowNames[i]),
    hessian: { ...emptyMatrix(n, n), literals: new Map() },
    cost: inexact(new Float64Array(n)),
    constant: inexact(new Float64Array(1)),
    matrix: { ...matrixOfRows(rows, n), literals: new Map() },
    rowLower: inexact(Float64Array.from(part.rows, (i) => model.rowLower.values[i])),
    rowUpper: inexact(Float64Array.from(part.rows, (i) => model.rowUpper.values[i])),
    lower: inexact(lower),
    upper: inexact(upper),
    integer,
    sets: part.sets.map((s) => model.sets[s]),
    indicators,
  };
}
