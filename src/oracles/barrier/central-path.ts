import { bind } from "../../linalg/factors/memory.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import type { PrimalDualPoint } from "../oracle.ts";
import { type Scaling, typicalMagnitude } from "../scaling.ts";
import type { BarrierExports } from "./generated/barrier.ts";
import type { NewtonPattern } from "./newton-pattern.ts";
import { NewtonSystem } from "./newton-system.ts";

const SHARE_TO_BOUNDARY = 0.995;
/** Beside the mean product s·z, a residual of the Newton system that is not worth another solve. */
const ACCURACY = 1e-3;

const PER_INDEX = ["unknowns", "product", "stiffness"] as const;
const PER_SIDE = ["sign", "multiplier", "slackError", "slackStep", "multiplierStep", "wanted"] as const;

/**
 * The iterate of a barrier solve, and its steps. Variables and rows are indexed together, with values v = (x, Ax).
 * Each finite side of an index has a slack s = ±(v − bound), which for rows holds only in the limit, and a
 * multiplier z. Both stay positive. The iterate is scaled; what goes in and comes out is not.
 */
export class CentralPath {
  readonly system: NewtonSystem;

  private readonly kernels: BarrierExports;
  private readonly cost: Float64Array;
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly bound: Float64Array;
  private readonly slack: Float64Array;
  private readonly hessianStart: Int32Array;
  private readonly hessianValues: Float64Array;
  private readonly unscaled: Float64Array;
  private costSize = 1;

  /** `pattern` is of the scaled program. */
  constructor({ hessian }: QuadraticProgram, { unit, objectiveUnit }: Scaling, pattern: NewtonPattern) {
    const { size, variables } = pattern;
    const mostSides = 2 * size;
    const doubles = (PER_INDEX.length + 5) * size + (PER_SIDE.length + 2) * mostSides + hessian.values.length;
    this.system = new NewtonSystem(pattern, 8 * doubles + 4 * (mostSides + hessian.start.length));
    const { memory, kernels, rightSide, solution: direction } = this.system;
    this.kernels = kernels;
    this.cost = memory.doubles(variables);
    this.lower = memory.doubles(size);
    this.upper = memory.doubles(size);
    this.unscaled = memory.doubles(size);
    this.bound = memory.doubles(mostSides);
    this.slack = memory.doubles(mostSides);
    this.hessianStart = memory.copyOfIntegers(hessian.start);
    this.hessianValues = memory.doubles(hessian.values.length);
    const { cost, lower, upper, bound, slack } = this;
    bind(kernels, { cost, lower, upper, bound, slack, rightSide, direction });
    bind(kernels, { unit: memory.copyOfDoubles(unit), objectiveUnit, owner: memory.integers(mostSides) });
    for (const name of PER_INDEX) kernels[name].value = memory.doubles(size).byteOffset;
    for (const name of PER_SIDE) kernels[name].value = memory.doubles(mostSides).byteOffset;
  }

  /** Reads the objective and the bounds, and goes to the first point. */
  start(program: QuadraticProgram): void {
    const { kernels, lower, upper, cost } = this;
    this.setObjective(program);
    this.costSize = typicalMagnitude(cost) || 1;
    lower.set(program.lower);
    lower.set(program.rowLower, cost.length);
    upper.set(program.upper);
    upper.set(program.rowUpper, cost.length);
    const sides = kernels.listSides();
    const pull = kernels.startInside(Math.max(1, typicalMagnitude(this.bound.subarray(0, sides))));
    kernels.startMultipliers((pull + this.costSize) * typicalMagnitude(this.slack.subarray(0, sides)));
  }

  /** Q must keep its pattern. */
  setObjective({ hessian, cost }: Pick<QuadraticProgram, "hessian" | "cost">): void {
    this.cost.set(cost);
    this.hessianValues.set(hessian.values);
    this.kernels.scaleObjective(this.hessianStart.byteOffset, this.hessianValues.byteOffset);
  }

  point(): PrimalDualPoint {
    const { unscaled, cost } = this;
    this.kernels.unscale(unscaled.byteOffset);
    return { x: unscaled.slice(0, cost.length), rowMultipliers: unscaled.slice(cost.length) };
  }

  /** Computes the residuals, and returns the relative errors in the optimality conditions. */
  measure(): { primal: number; dual: number; gap: number } {
    const { measure, primalError, dualError, gapError } = this.kernels;
    measure(this.costSize);
    return { primal: primalError.value, dual: dualError.value, gap: gapError.value };
  }

  /** One iteration from a measured point. Returns the length of its step. */
  advance(): number {
    const { kernels, system } = this;
    const meanProduct = kernels.meanProduct.value;
    kernels.setDiagonal();
    system.factorise();
    kernels.aimPredictor();
    system.solve();
    const predicted = Math.min(1, kernels.completeDirection());
    const target = Math.max((1 - predicted) ** 3, 1e-4) * meanProduct;
    // A second-order term from a predictor that was soon blocked would point nowhere useful.
    kernels.aimCorrector(target, Math.min(1, 3 * predicted));
    system.solve();
    system.refine(ACCURACY * Math.min(meanProduct, 1e-3));
    const step = Math.min(1, SHARE_TO_BOUNDARY * kernels.completeDirection());
    kernels.move(step);
    return step;
  }
}
