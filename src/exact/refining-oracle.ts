import { objectiveTerms } from "../model/objective.ts";
import { objectiveAt, type QuadraticProgram } from "../model/problem.ts";
import { withoutRows, withRows } from "../model/rows.ts";
import type { Settings } from "../model/settings.ts";
import { type Constraint, rowDot } from "../model/sparse.ts";
import {
  BasisStatus,
  type NodeOracle,
  type Oracle,
  type OracleLimits,
  type OracleStatus,
} from "../oracles/oracle.ts";
import { isUnboundedRay } from "../oracles/recession.ts";
import { decimalOf } from "../rational/decimal.ts";
import { add, divide, isLess, magnitude, type Rational, toNumber, ZERO } from "../rational/rational.ts";
import { limited, WORK_PER_SECOND } from "../rational/work.ts";
import { exactContextOf } from "./context.ts";
import { solveProgram } from "./driver.ts";
import { provesInfeasible } from "./farkas.ts";
import { exactly } from "./model-program.ts";
import { DEFAULT_OPTIONS } from "./options.ts";
import { type Evaluation, type ExactProgram, objectiveOf } from "./program.ts";

/** Relative to its size, how far an optimum's bound may lag its objective before it is doubted. */
const DOUBTFUL_LAG = 1e-7;
/** Presolve rounds, which can make a feasible program infeasible. A row's side may be off by this share of 1 + |side|. */
const ROW_UNCERTAINTY = 1e-9;
/** A limit in rounds, and not in seconds, keeps a search deterministic. */
const OPTIONS = { ...DEFAULT_OPTIONS, rounds: 30 };
/** The work of rational arithmetic on one entry, in the oracles' units. */
const ENTRY_WORK = 2000;
/** Beside that. Oracles can go round in circles on each of the many programs that refinement gives them. */
const MOST_WORK = { fixed: WORK_PER_SECOND, multiple: 20 };

/** Whether an oracle failed, or claims an optimum that breaks a constraint or that its own bound does not support. */
export function isDoubtful(oracle: NodeOracle, status: OracleStatus, tolerance: number): boolean {
  if (status !== "optimal") return status === "failed";
  const { program, x } = oracle;
  const objective = objectiveAt(program, x);
  if (!(objective - oracle.bound <= DOUBTFUL_LAG * (1 + Math.abs(objective)))) return true;
  const misses = (value: number, lower: number, upper: number) =>
    Math.max(lower - value, value - upper) > tolerance;
  return (
    program.lower.some((lower, j) => misses(x[j], lower, program.upper[j])) ||
    program.rowLower.some((lower, i) => misses(rowDot(program.matrix, i, x), lower, program.rowUpper[i]))
  );
}

/** The exact driver behind the oracle contract: slow, and with no state to resume, but its answers are checked. */
export class RefiningOracle implements Oracle {
  program!: QuadraticProgram;
  x: Float64Array = new Float64Array();
  rowMultipliers: Float64Array = new Float64Array();
  reducedCosts: Float64Array = new Float64Array();
  ray: Float64Array = new Float64Array();
  bound = -Infinity;
  estimate = Number.NaN;
  iterations = 0;
  work = 0;
  private readonly settings: Settings;

  constructor(program: QuadraticProgram, settings: Settings) {
    this.settings = settings;
    this.replaceProgram(program);
  }

  solve(limits: OracleLimits): OracleStatus {
    const { program } = this;
    const usual =
      ENTRY_WORK * (program.cost.length + program.matrix.values.length + program.hessian.values.length);
    const poll = limited(MOST_WORK.fixed + MOST_WORK.multiple * usual, () => limits.interrupted());
    const context = exactContextOf(this.settings, poll, OPTIONS);
    this.work += usual;
    this.iterations++;
    this.bound = -Infinity;
    let exact = exactly(program);
    let answer = solveProgram(exact, context);
    if (answer.status === "infeasible" && answer.crossed === undefined) {
      exact = exactly(widened(program));
      if (!provesInfeasible(exact, answer.farkas)) answer = solveProgram(exact, context);
    }
    switch (answer.status) {
      case "optimal":
        this.takeOptimum(exact, answer.optimum);
        return "optimal";
      case "infeasible":
        this.x = new Float64Array(program.cost.length);
        this.ray = normalised(answer.farkas);
        this.bound = Infinity;
        return "infeasible";
      case "unbounded":
        this.x = Float64Array.from(answer.x, toNumber);
        this.ray = normalised(answer.ray);
        // A slope that is only rounding says nothing about the model.
        return isUnboundedRay(program, this.ray) ? "unbounded" : "failed";
      case "unknown":
        return limits.interrupted() ? "stalled" : "failed";
    }
  }

  private takeOptimum(exact: ExactProgram, optimum: Evaluation): void {
    this.x = Float64Array.from(optimum.x, toNumber);
    this.rowMultipliers = Float64Array.from(optimum.y, toNumber);
    this.reducedCosts = Float64Array.from(optimum.reducedCosts, toNumber);
    this.estimate = toNumber(add(objectiveOf(exact, optimum), decimalOf(this.program.constant)));
    const { hessian, cost, constant } = this.program;
    const { size } = objectiveTerms(
      { ...hessian, values: hessian.values.map(ifRounded) },
      cost.map(ifRounded),
      this.x,
    );
    this.bound =
      this.estimate - Number.EPSILON * (size + Math.abs(ifRounded(constant)) + Math.abs(this.estimate));
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.program.lower[variable] = lower;
    this.program.upper[variable] = upper;
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.program.rowLower[row] = lower;
    this.program.rowUpper[row] = upper;
  }

  setCost(variable: number, cost: number): void {
    this.program.cost[variable] = cost;
  }

  addRows(rows: readonly Constraint[]): void {
    this.program = withRows(this.program, rows);
  }

  removeRows(removed: Uint8Array): void {
    this.program = withoutRows(this.program, removed);
  }

  replaceProgram(program: QuadraticProgram): void {
    const { cost, lower, upper, rowLower, rowUpper } = program;
    this.program = {
      ...program,
      cost: cost.slice(),
      lower: lower.slice(),
      upper: upper.slice(),
      rowLower: rowLower.slice(),
      rowUpper: rowUpper.slice(),
    };
  }

  curvature(): number {
    return Number.NaN;
  }

  tableauRow(): undefined {
    return undefined;
  }

  /** An exact optimum need not be basic, so this holds every variable where it is. */
  workingSet(): Uint8Array {
    const { cost, rowLower } = this.program;
    return new Uint8Array(cost.length + rowLower.length).fill(BasisStatus.Held, 0, cost.length);
  }

  warmStart(): Uint8Array {
    return new Uint8Array();
  }

  restore(): void {}

  startNear(): void {}
}

/** A double of up to 15 digits is the decimal that was meant. A longer one may be a rounded one, and the bound allows for that. */
function ifRounded(value: number): number {
  return Number(value.toPrecision(15)) === value ? 0 : value;
}

function widened(program: QuadraticProgram): QuadraticProgram {
  const margin = (side: number) => ROW_UNCERTAINTY * (1 + Math.abs(side));
  return {
    ...program,
    rowLower: program.rowLower.map((side) => side - margin(side)),
    rowUpper: program.rowUpper.map((side) => side + margin(side)),
  };
}

/** The ray with a largest entry of 1, which rounds without overflow. */
function normalised(ray: readonly Rational[]): Float64Array {
  const largest = ray.map(magnitude).reduce((most, entry) => (isLess(most, entry) ? entry : most), ZERO);
  return Float64Array.from(ray, (entry) => (entry.n === 0n ? 0 : toNumber(divide(entry, largest))));
}
