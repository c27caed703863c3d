/** The continuous conic program that an incumbent's discrete choices leave, solved in floating point. */
import { dot } from "../../linalg/vectors.ts";
import type { Model } from "../../model/model.ts";
import { type Problem, problemOf } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { addRow } from "../../model/sparse.ts";
import { type ConeSystem, startsOf } from "../../oracles/cones/cone.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { conicMethodNamed, refusalOf } from "../../oracles/conic/registry.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { CONSTANT, constantOf, type Form, systemOf, valueAt } from "../../presolve/conic/forms.ts";
import { type LoweredCone, lowerCones } from "../../presolve/conic/lowering.ts";
import { splitPenalties } from "../../presolve/penalties.ts";
import { toNumber, ZERO } from "../../rational/rational.ts";
import { type Choices, choicesOf } from "../choices.ts";
import { isWithin } from "../program.ts";
import { ReducedProgram } from "../reduction.ts";
import { withApexes } from "./apexes.ts";
import { withOpenObjective } from "./objective.ts";

/** Multiplies the oracle's tolerances, which must lie below the margins. */
const LOOSENESS = 1e-3;
/** In variables, rows and entries of cones. A larger program's first quadratic program costs more than the rest. */
const LARGEST_POLISHED = 1000;
const POLISHING_STEPS = 2;
/** Beside the interior-point solve. Pivoting can crawl on a degenerate program, which is then left unpolished. */
const POLISHING_WORK = { fixed: 1e7, multiple: 5 };

/** How far inside their cones the point and the multipliers are to lie. */
export interface Margins {
  /** What each of the two may cost the objective. */
  readonly primalLoss: number;
  readonly dualLoss: number;
  /** No margin is a larger share than this of its vector. */
  readonly largestShare: number;
  /** An estimate without margins, which shows what each one costs. */
  readonly plain: ConicEstimate;
}

export interface ConicEstimate {
  readonly x: Float64Array;
  readonly rowMultipliers: Float64Array;
  /** One vector for each of the restriction's cones. */
  readonly coneMultipliers: readonly Float64Array[];
}

/** Linear constraints, with what follows from them and the discrete choices. */
export interface LinearPart {
  readonly linear: Model;
  readonly narrowed: ReducedProgram;
}

export class ConicRestriction implements LinearPart {
  /** The model without its cones and quadratic rows. */
  readonly linear: Model;
  /** What follows from the choices and the linear rows. */
  readonly reduction: ReducedProgram;
  /** The same, with the zeros that closed cones force. */
  readonly narrowed: ReducedProgram;
  /** Those that still hold an open variable. */
  readonly cones: readonly LoweredCone[];
  private readonly forcedZeros = new Set<number>();
  /** It has a further variable and row for each penalty. */
  private program: Problem | undefined;

  constructor(
    private readonly model: Model,
    incumbent: Float64Array,
    private readonly settings: Settings,
  ) {
    const { linear, cones } = lowerCones(model);
    const choices = choicesOf(linear, incumbent);
    for (const [i, lower] of linear.rowLower.values.entries())
      if (lower === -Infinity && linear.rowUpper.values[i] === Infinity) choices.ignoredRows[i] = 1;
    this.linear = linear;
    this.narrowed = this.reduction = new ReducedProgram(linear, choices);
    for (let fewer = this.withForcedZeros(cones, choices); fewer; fewer = this.withForcedZeros(cones, fewer))
      this.narrowed = new ReducedProgram(linear, fewer);
    this.cones = cones.filter(({ entries }) =>
      entries.some(({ index }) => index.some((j) => this.reduction.open[j] === 1)),
    );
  }

  /** Throws NotFeasible if the cones plainly cannot be at their apexes. */
  atApexes(cones: readonly LoweredCone[]): LinearPart {
    const linear = withApexes(this.model, this.linear, cones);
    const { ranges, keptRows } = this.narrowed;
    const ignoredRows = Uint8Array.from(linear.rowNames, (_, i) => Number(keptRows[i] === 0));
    return { linear, narrowed: new ReducedProgram(linear, { ranges, ignoredRows }) };
  }

  /** Undefined if the form holds an open variable. */
  constantValue({ index, values }: Form): number | undefined {
    const { open, fixedValues } = this.narrowed;
    if (index.some((j, k) => open[j] === 1 && values[k] !== 0)) return undefined;
    return index.reduce((sum, j, k) => sum + values[k] * (j === CONSTANT ? 1 : toNumber(fixedValues[j])), 0);
  }

  /** Whether the choices and the linear rows alone make the form zero. */
  isFixedAtZero(form: Form): boolean {
    return form.index.every((j) => this.reduction.open[j] !== 1) && this.constantValue(form) === 0;
  }

  /**
   * With e a cone's centre, s − εe ∈ K is a change of offsets and z − εe ∈ K* one of costs. Rounding, and the exact
   * repair of the linear constraints, then move neither out of its cone.
   */
  solve(margins: Margins | undefined, interrupted: () => boolean): ConicEstimate | undefined {
    const { cones } = this;
    this.program ??= this.restricted();
    const program = { ...this.program, cost: this.program.cost.slice() };
    const system = systemOf(cones, program.cost.length);
    const starts = startsOf(system.cones);
    const widths = margins ? this.widthsOf(margins) : cones.map(() => ({ primal: 0, dual: 0 }));
    for (const [c, lowered] of cones.entries()) {
      const isClosed = this.isClosed(lowered);
      for (const [k, centre] of lowered.cone.centre.entries()) {
        if (!isClosed || this.constantValue(lowered.entries[k]) === undefined)
          system.offsets[starts[c] + k] -= widths[c].primal * centre;
        addRow(system.matrix, starts[c] + k, -widths[c].dual * centre, program.cost);
      }
    }
    const oracle = new ConicOracle(program, system, embedding, this.settings);
    const status = oracle.solve({ ...noLimits, interrupted }, LOOSENESS);
    // One that has failed to reach so tight a tolerance still holds its best iterate, and all is checked later.
    if (status !== "optimal" && status !== "failed") return undefined;
    const { x, rowMultipliers, coneMultipliers, reducedCosts } =
      this.polished(oracle, system, interrupted) ?? oracle;
    if (![x, rowMultipliers, coneMultipliers].every((vector) => vector.every(Number.isFinite)))
      return undefined;
    const shifted = cones.map(({ cone, entries }, c) =>
      cone.centre.map((centre, k) => {
        const z = coneMultipliers[starts[c] + k] + widths[c].dual * centre;
        // The cone is what holds a forced zero in place, so it takes over that variable's reduced cost.
        const j = k >= cone.heads && this.isClosed(cones[c]) ? soleVariable(entries[k]) : undefined;
        if (j === undefined || !this.forcedZeros.has(j)) return z;
        const taken = reducedCosts[j] / entries[k].values[entries[k].index.indexOf(j)];
        reducedCosts[j] = 0;
        return z + taken;
      }),
    );
    return {
      x: x.slice(0, this.linear.variableNames.length),
      rowMultipliers: rowMultipliers.slice(0, this.linear.rowNames.length),
      coneMultipliers: shifted,
    };
  }

  /** From so near, SQP steps converge quadratically, and end on the active constraints instead of just inside them. */
  private polished(
    interior: ConicOracle,
    system: ConeSystem,
    interrupted: () => boolean,
  ): ConicOracle | undefined {
    const { program } = interior;
    const sqp = conicMethodNamed("cone-sqp");
    if (
      !sqp ||
      program.floor.length + system.offsets.length > LARGEST_POLISHED ||
      refusalOf(sqp, { ...problemOf(this.linear), ...program }, system)
    )
      return undefined;
    const oracle = new ConicOracle(program, system, sqp.method, this.settings);
    oracle.startFromAnswer(interior);
    const budget = POLISHING_WORK.fixed + POLISHING_WORK.multiple * interior.work;
    const limits = {
      cutoff: Infinity,
      iterations: POLISHING_STEPS,
      interrupted: () => oracle.work > budget || interrupted(),
    };
    return oracle.solve(limits, LOOSENESS) === "optimal" ? oracle : undefined;
  }

  /** A margin of ε costs about ε times the height of the other vector of its cone. */
  private widthsOf({
    primalLoss,
    dualLoss,
    largestShare,
    plain,
  }: Margins): { primal: number; dual: number }[] {
    const { cones } = this;
    const heights = cones.map(({ cone, entries }, c) => ({
      s: Math.abs(
        dot(
          cone.centre,
          Float64Array.from(entries, (entry) => valueAt(entry, plain.x)),
        ),
      ),
      z: Math.abs(dot(cone.centre, plain.coneMultipliers[c])),
    }));
    const tallest = heights.reduce((most, { z }) => Math.max(most, z), Number.MIN_VALUE);
    return heights.map(({ s, z }) => ({
      primal: Math.min(largestShare * Math.max(s, 1), primalLoss / cones.length / z || 0),
      dual: Math.min(largestShare * tallest, dualLoss / cones.length / s || 0),
    }));
  }

  private restricted(): Problem {
    const { ranges, keptRows } = this.reduction;
    const model = withOpenObjective(this.linear, this.reduction);
    const problem = problemOf(model);
    const ends = (side: "lower" | "upper", absent: number) =>
      Float64Array.from(ranges, (range, j) => {
        const end = this.forcedZeros.has(j) ? ZERO : range[side];
        return end ? toNumber(end) : absent;
      });
    const program = {
      ...problem,
      lower: ends("lower", -Infinity),
      upper: ends("upper", Infinity),
      rowLower: problem.rowLower.map((limit, i) => (keptRows[i] ? limit : -Infinity)),
      rowUpper: problem.rowUpper.map((limit, i) => (keptRows[i] ? limit : Infinity)),
    };
    return splitPenalties(model, program)?.problem ?? program;
  }

  /** A cone with a head fixed at zero has no interior. */
  private isClosed({ cone, entries }: LoweredCone): boolean {
    return entries.slice(0, cone.heads).some((head) => this.constantValue(head) === 0);
  }

  /** A closed cone whose tail is a norm leaves the tail zero. Undefined if that fixes no further variable. */
  private withForcedZeros(cones: readonly LoweredCone[], choices: Choices): Choices | undefined {
    const { open, ranges } = this.narrowed;
    const forced = cones
      .filter(
        (lowered) => !["exponential", "power-mean"].includes(lowered.cone.kind) && this.isClosed(lowered),
      )
      .flatMap(({ cone, entries }) => entries.slice(cone.heads))
      .flatMap((entry) => soleVariable(entry) ?? [])
      .filter((j) => open[j] === 1 && isWithin(ZERO, ranges[j]));
    if (forced.length === 0) return undefined;
    for (const j of forced) this.forcedZeros.add(j);
    const fewer = [...choices.ranges];
    for (const j of forced) fewer[j] = { lower: ZERO, upper: ZERO };
    return { ...choices, ranges: fewer };
  }
}

function soleVariable(entry: Form): number | undefined {
  const variables = entry.index.filter((j) => j !== CONSTANT);
  return variables.length === 1 && constantOf(entry) === 0 ? variables[0] : undefined;
}
