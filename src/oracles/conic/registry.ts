import type { Problem } from "../../model/problem.ts";
import { conicAdmm } from "../../named/oracles/admm/conic.ts";
import { ConeGradient } from "../../named/oracles/cone-gradient/cone-gradient.ts";
import { ConePivot } from "../../named/oracles/cone-pivot/cone-pivot.ts";
import { ConeSqp } from "../../named/oracles/cone-sqp/cone-sqp.ts";
import { QIteration } from "../../named/oracles/q-method/iteration.ts";
import { SingleCone } from "../../named/oracles/single-cone/single-cone.ts";
import type { ConeSystem } from "../cones/cone.ts";
import { Ellipsoid, factorOf } from "../ellipsoid/ellipsoid.ts";
import { embedding } from "../interior-point/method.ts";
import { Perspective } from "../perspective/perspective.ts";
import { ConeRows } from "./cone-rows.ts";
import type { ConicMethod } from "./conic-oracle.ts";
import { epigraphOf, faultOfGram, faultOfSingleCone, Norm } from "./norm.ts";
import { plainCones } from "./second-order-iteration.ts";

/** Of the methods with dense factors: variables, or those with rows and entries of cones. */
const LARGEST_ORDER = 3000;
const MOST_HESSIAN_ENTRIES = 5e6;

/** Why a method cannot take a problem, or undefined if it can. */
type Need = (problem: Problem, system: ConeSystem) => string | undefined;

export interface ConicOracleMethod {
  readonly name: string;
  readonly method: ConicMethod;
  /** They see every second-order cone as a plain one. A method with any takes no other cones. */
  readonly needs: readonly Need[];
}

const linearObjective: Need = ({ hessian }) =>
  hessian.values.length > 0 ? "it needs a linear objective" : undefined;

const normObjective: Need = (problem, system) =>
  epigraphOf(problem, system) < 0
    ? "it needs a norm in the objective, but no variable only heads the cone and has a cost"
    : undefined;

const normOrBall: Need = (problem, system) =>
  system.matrix.start[1] > 0 && normObjective(problem, system)
    ? "it needs a norm that is in the objective or has a constant limit"
    : undefined;

const definiteNorm: Need = (problem, system) =>
  factorOf(new Norm(problem, system))
    ? undefined
    : "it needs a norm whose matrix is definite in all the variables";

const fewVariables: Need = ({ cost }) => tooLarge(cost.length, "variables");

const fewEntries: Need = ({ matrix }, { offsets }) =>
  tooLarge(matrix.columns + matrix.rows + offsets.length, "variables, rows and entries of cones");

const smallCones: Need = (_, system) =>
  new ConeRows(system).patterns.reduce((sum, { length }) => sum + length * length, 0) > MOST_HESSIAN_ENTRIES
    ? "its Hessian has a dense block for each cone, and these cones are too large for that"
    : undefined;

const shortRows: Need = (_, system) => faultOfGram(system);

function tooLarge(count: number, what: string): string | undefined {
  return count > LARGEST_ORDER
    ? `it is dense, and holds at most ${LARGEST_ORDER} ${what}; this model has ${count}`
    : undefined;
}

export const conicMethods: readonly ConicOracleMethod[] = [
  { name: "interior-point", method: embedding, needs: [] },
  { name: "admm", method: conicAdmm, needs: [] },
  { name: "cone-sqp", method: (program, settings) => new ConeSqp(program, settings), needs: [smallCones] },
  {
    name: "perspective",
    method: (program, settings) => new Perspective(program, settings),
    needs: [faultOfSingleCone, normOrBall, shortRows],
  },
  {
    name: "ellipsoid",
    method: (program) => new Ellipsoid(program),
    needs: [faultOfSingleCone, normObjective, fewVariables, shortRows, definiteNorm],
  },
  { name: "cone-gradient", method: (program) => new ConeGradient(program), needs: [fewEntries] },
  {
    name: "single-cone",
    method: (program, settings) => new SingleCone(program, settings),
    needs: [faultOfSingleCone, fewVariables],
  },
  {
    name: "cone-pivot",
    method: (program, settings) => new ConePivot(program, settings),
    needs: [faultOfSingleCone, normObjective, fewEntries],
  },
  {
    name: "q-method",
    method: (program, settings) => new QIteration(program, settings),
    needs: [linearObjective, fewEntries],
  },
];

export function conicMethodNamed(name: string): ConicOracleMethod | undefined {
  return conicMethods.find((candidate) => candidate.name === name);
}

export function refusalOf(
  { needs }: ConicOracleMethod,
  problem: Problem,
  system: ConeSystem,
): string | undefined {
  if (needs.length === 0) return undefined;
  const other = system.cones.find(({ kind }) => kind !== "second-order" && kind !== "rotated");
  if (other) return `it takes only second-order cones, and the model has one of the kind ${other.kind}`;
  const plain = plainCones(system);
  for (const need of needs) {
    const fault = need(problem, plain);
    if (fault) return fault;
  }
  return undefined;
}
