import { dot } from "../../linalg/vectors.ts";
import type { Settings } from "../../model/settings.ts";
import { Norm } from "../conic/norm.ts";
import type { ConicProgram } from "../conic/program.ts";
import { packNumbers, SecondOrderIteration, unpackNumbers } from "../conic/second-order-iteration.ts";
import type { Oracle, OracleLimits } from "../oracle.ts";
import { chooseOracle } from "../registry.ts";
import { ParameterSearch } from "./search.ts";

/**
 * Minimises cᵀx + Ω‖Fx + f‖ over a polyhedron by a sequence of quadratic programs (Atamtürk and Gómez, "Simplex
 * QP-based methods for minimizing a conic quadratic objective over polyhedra"). Each is written here as
 *
 *     minimise ½‖Fx + f‖² + t·cᵀx,
 *
 * so that only its costs depend on t and the factors serve every t and every node. The optimum is at the t with
 * ‖Fx + f‖ = Ωt. If the norm has a constant limit in place of a cost, it is at the t where the norm meets that.
 */
export class Perspective extends SecondOrderIteration {
  readonly mostIterations = 500;
  private readonly norm: Norm;
  private readonly oracle: Oracle;
  /** Fᵀf */
  private readonly pull: Float64Array;
  private readonly search: ParameterSearch;
  private ownWork = 0;

  constructor(program: ConicProgram, settings: Settings) {
    super(program);
    const norm = new Norm(this.linear, this.system);
    const squares = {
      ...norm.withoutEpigraph(),
      hessian: norm.gram(),
      constant: dot(norm.offsets, norm.offsets) / 2,
    };
    this.norm = norm;
    this.pull = norm.pull(norm.offsets);
    this.oracle = chooseOracle(squares).create(squares, settings);
    this.search = new ParameterSearch(norm.epigraph < 0 ? "secant" : settings["perspective-search"]);
  }

  get work(): number {
    return this.ownWork + this.oracle.work;
  }

  get pivots(): number {
    return this.oracle.iterations;
  }

  curvature(variable: number): number {
    return this.oracle.curvature(variable) / this.search.t;
  }

  warmStart(): Uint8Array {
    return packNumbers([this.search.t, this.search.slope], this.oracle.warmStart());
  }

  restore(warmStart: Uint8Array): void {
    const { numbers, rest } = unpackNumbers(warmStart);
    this.search.resume(numbers[0], numbers[1]);
    this.oracle.restore(rest);
  }

  protected start(): boolean {
    const { norm } = this;
    this.passBounds(this.oracle, norm.epigraph);
    const isPressed = norm.readCosts();
    this.search.begin(norm.weight, this.radius);
    return isPressed;
  }

  protected step(): boolean {
    const { norm, oracle, search, x, rowMultipliers, coneMultipliers } = this;
    const t = search.next();
    for (let j = 0; j < x.length; j++) oracle.setCost(j, this.pull[j] + t * norm.cost[j]);
    const status = oracle.solve(this.limitsAt(t));
    this.steps++;
    this.ownWork += norm.work + 20 * x.length;
    x.set(oracle.x);
    if (status === "infeasible") {
      rowMultipliers.set(oracle.ray);
      coneMultipliers.fill(0);
    }
    if (status !== "optimal" && status !== "cut-off") return status === "stalled";

    // The program's optimality conditions, divided by t, are those of the cone with the multipliers −(Fx + f)/t. Where
    // those lie outside the dual cone, the tangent's take their place. The program's own value is no bound.
    const length = norm.at(x);
    const divisor = norm.epigraph < 0 ? t || 1 : Math.max(t, length / norm.weight);
    const y = oracle.rowMultipliers;
    for (let i = 0; i < y.length; i++) rowMultipliers[i] = y[i] / (t || 1);
    for (let k = 0; k < norm.residual.length; k++) coneMultipliers[k + 1] = -norm.residual[k] / divisor;
    coneMultipliers[0] = norm.epigraph < 0 ? length / divisor : norm.weight;
    return status === "cut-off" ? this.forgoCutoff() : search.observe(length);
  }

  private get radius(): number {
    return this.norm.epigraph < 0 ? this.system.offsets[0] : 0;
  }

  /** Under a limit on the norm, the program is the Lagrangian times t, so its dual bound does count. */
  private limitsAt(t: number): OracleLimits {
    const { norm, limits, radius } = this;
    if (norm.epigraph >= 0 || t === 0) return this.untilInterrupted;
    return { ...this.untilInterrupted, cutoff: t * (limits.cutoff - norm.constant) + (radius * radius) / 2 };
  }

  /** If the engine asks for another step, it has not confirmed the early stop. */
  private forgoCutoff(): true {
    this.limits = this.untilInterrupted;
    return true;
  }
}
