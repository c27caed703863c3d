import { Cones, conesAmong } from "../../src/constraints/cones/cones.ts";
import type { SparseMatrix } from "../../src/model/sparse.ts";
import type { Cone } from "../../src/oracles/cones/cone.ts";
import { createCone } from "../../src/oracles/cones/registry.ts";
import type { Levels } from "../../src/specialised/fast-qpa/levels.ts";
import type { EnumerationPlan } from "../../src/specialised/fast-qpa/solver.ts";
import { conifer } from "../generated/messages.js";
import { toBytes, toFloat64, toInt32, toUint8 } from "./arrays.ts";
import { postsolveFromMessage, postsolveToMessage } from "./postsolve.ts";

const PLAN_VERSION = 4;

function matrixToMessage({ start, index, values }: SparseMatrix): conifer.IPlanMatrix {
  return { start: toBytes(start), index: toBytes(index), values: toBytes(values) };
}

function matrixFromMessage(message: conifer.IPlanMatrix | null | undefined, columns: number): SparseMatrix {
  const start = toInt32(message?.start);
  return {
    rows: start.length - 1,
    columns,
    start,
    index: toInt32(message?.index),
    values: toFloat64(message?.values),
  };
}

const LEVEL_TABLES = [
  "forms",
  "points",
  "lower",
  "upper",
  "rowLower",
  "rowUpper",
  "start",
  "columns",
  "lastGram",
  "weights",
] as const;

function mapTables<Value>(convert: (name: (typeof LEVEL_TABLES)[number]) => Value) {
  const entries = LEVEL_TABLES.map((name) => [name, convert(name)]);
  return Object.fromEntries(entries) as Record<(typeof LEVEL_TABLES)[number], Value>;
}

function levelsToMessage(levels: Levels): conifer.IPlanLevels {
  const { integers, floor, share } = levels;
  return { ...mapTables((name) => toBytes(levels[name])), integers: toBytes(integers), floor, share };
}

function levelsFromMessage(message: conifer.IPlanLevels): Levels {
  return {
    ...mapTables((name) => toFloat64(message[name])),
    integers: toInt32(message.integers),
    floor: message.floor ?? 0,
    share: message.share ?? 0,
  };
}

function conesToMessage(
  { system: { cones, matrix, offsets }, treatment }: Cones,
  rows: number,
): conifer.IPlanCones {
  return {
    cones: cones.map(({ kind, size, alpha }) => ({ kind, size, alpha: alpha && toBytes(alpha) })),
    matrix: matrixToMessage(matrix),
    offsets: toBytes(offsets),
    coreRows: Math.min(treatment.coreRows ?? rows, rows),
    isSlack: treatment.isSlack,
  };
}

function conesFromMessage(message: conifer.IPlanCones, columns: number, oracle: string): Cones {
  const cones = (message.cones ?? []).map(({ kind, size, alpha }) =>
    createCone(kind as Cone["kind"], size ?? 0, toFloat64(alpha)),
  );
  const system = {
    cones,
    matrix: matrixFromMessage(message.matrix, columns),
    offsets: toFloat64(message.offsets),
  };
  return new Cones(system, { oracle, coreRows: message.coreRows ?? 0, isSlack: message.isSlack ?? false });
}

export function encodePlan({
  problem,
  postsolves,
  oracle,
  debugSolution,
  levels,
  frame,
  norm,
}: EnumerationPlan): Uint8Array {
  const cones = conesAmong(problem);
  return conifer.Plan.encode({
    version: PLAN_VERSION,
    hessian: matrixToMessage(problem.hessian),
    cost: toBytes(problem.cost),
    constant: problem.constant,
    matrix: matrixToMessage(problem.matrix),
    rowLower: toBytes(problem.rowLower),
    rowUpper: toBytes(problem.rowUpper),
    lower: toBytes(problem.lower),
    upper: toBytes(problem.upper),
    integer: problem.integer,
    priority: toBytes(problem.priority),
    implications: problem.implications.map((implication) => ({
      ...implication,
      value: implication.value === 1,
    })),
    postsolves: postsolves.map(postsolveToMessage),
    oracle,
    debugSolution: debugSolution && toBytes(debugSolution),
    levels: levels && levelsToMessage(levels),
    cones: cones && conesToMessage(cones, problem.matrix.rows),
    frame: frame && { centre: toBytes(frame.centre), rowPowers: toBytes(frame.rowPowers) },
    norm,
  }).finish();
}

export function decodePlan(bytes: Uint8Array): EnumerationPlan {
  const message = conifer.Plan.decode(bytes);
  if (message.version < 1 || message.version > PLAN_VERSION) {
    throw new Error(
      `the job's plan has format version ${message.version}, and this release reads up to ${PLAN_VERSION}`,
    );
  }
  const cost = toFloat64(message.cost);
  return {
    problem: {
      hessian: matrixFromMessage(message.hessian, cost.length),
      cost,
      constant: message.constant,
      matrix: matrixFromMessage(message.matrix, cost.length),
      rowLower: toFloat64(message.rowLower),
      rowUpper: toFloat64(message.rowUpper),
      lower: toFloat64(message.lower),
      upper: toFloat64(message.upper),
      integer: toUint8(message.integer),
      priority: toInt32(message.priority),
      implications: message.implications.map(({ binary, value, variable, lower, upper }) => ({
        binary: binary ?? 0,
        value: value ? 1 : 0,
        variable: variable ?? 0,
        lower: lower ?? 0,
        upper: upper ?? 0,
      })),
      handlers: message.cones ? [conesFromMessage(message.cones, cost.length, message.oracle)] : [],
    },
    postsolves: message.postsolves.map(postsolveFromMessage),
    oracle: message.oracle,
    debugSolution: message.debugSolution.length > 0 ? toFloat64(message.debugSolution) : undefined,
    levels: message.levels ? levelsFromMessage(message.levels) : undefined,
    frame: message.frame
      ? { centre: toFloat64(message.frame.centre), rowPowers: toInt32(message.frame.rowPowers) }
      : undefined,
    norm: message.norm ? { constant: message.norm.constant ?? 0, slope: message.norm.slope ?? 0 } : undefined,
  };
}
