import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { type ConicMethod, ConicOracle } from "../conic/conic-oracle.ts";
import { withoutCones } from "../conic/program.ts";
import { FirstOrderOracle } from "../first-order/first-order-oracle.ts";
import type { Iteration, StackedProgram } from "../first-order/iteration.ts";
import { BasisStatus, type OracleLimits, type OracleMethod, type OracleStatus } from "../oracle.ts";
import { Embedding } from "./embedding.ts";

export const embedding: ConicMethod = (program) => new Embedding(program);

export const interiorPoint: OracleMethod = {
  name: "interior-point",
  refusal: () => undefined,
  create: (program, settings) => new PolishedInteriorPoint(program, settings),
};

const LARGEST_SECOND_TRY = 1000;
const SECOND_LOOSENESS = 1e-5;

/** The point, and the multipliers of the bounds and rows that are active there. */
function activePart(oracle: ConicOracle): Float64Array {
  const places = oracle.workingSet();
  const multipliers = [...oracle.reducedCosts, ...oracle.rowMultipliers];
  return Float64Array.from([
    ...oracle.x,
    ...multipliers.map((y, e) => (places[e] === BasisStatus.Free ? 0 : y)),
  ]);
}

/** Takes no steps, so that its oracle only polishes the point that it is given. */
function standingStill({ cost, floor }: StackedProgram): Iteration {
  const nothing = () => {};
  const [x, multipliers] = [cost, floor].map(({ length }) => new Float64Array(length));
  return { x, multipliers, interval: 1, work: 0, begin: nothing, advance: nothing, retune: nothing };
}

/**
 * The interior-point method on a program without cones. Its answer is polished where that succeeds, which puts it
 * exactly on its active constraints. The same polish tells whether a warm start is optimal still.
 */
class PolishedInteriorPoint extends FirstOrderOracle {
  private interior: ConicOracle | undefined;
  /** The oracle that holds the last answer, unless it is the polish. */
  private answer: ConicOracle | undefined;
  private earlier = { iterations: 0, work: 0 };

  constructor(
    program: QuadraticProgram,
    private readonly given: Settings,
  ) {
    super(program, standingStill, given);
  }

  override solve(limits: OracleLimits): OracleStatus {
    const polish = () => super.solve({ ...limits, iterations: 0, interrupted: () => false });
    this.answer = undefined;
    const asItStands = polish();
    if (asItStands !== "stalled") return asItStands;
    const interior = this.upToDate();
    const status = interior.solve(limits);
    const isPolished = () => {
      this.adopt(activePart(interior));
      return polish() === "optimal";
    };
    if (status === "optimal" && isPolished()) return status;
    this.answer = interior;
    if (status !== "optimal" || this.program.floor.length > LARGEST_SECOND_TRY) return status;
    // Under degeneracy, the active constraints may show only at a higher accuracy.
    const second = interior.solve(limits, SECOND_LOOSENESS);
    if (second !== "stalled" && isPolished()) this.answer = undefined;
    else if (second !== "optimal") return interior.solve(limits);
    return status;
  }

  override get x(): Float64Array {
    return this.answer?.x ?? super.x;
  }

  override get rowMultipliers(): Float64Array {
    return this.answer?.rowMultipliers ?? super.rowMultipliers;
  }

  override get reducedCosts(): Float64Array {
    return this.answer?.reducedCosts ?? super.reducedCosts;
  }

  override get ray(): Float64Array {
    return this.answer?.ray ?? super.ray;
  }

  override get bound(): number {
    return this.answer?.bound ?? super.bound;
  }

  override get estimate(): number {
    return this.answer?.estimate ?? super.estimate;
  }

  override get iterations(): number {
    return this.earlier.iterations + (this.interior?.iterations ?? 0);
  }

  override get work(): number {
    return super.work + this.earlier.work + (this.interior?.work ?? 0);
  }

  /** One symbolic factorisation serves for as long as the matrices stay. */
  private upToDate(): ConicOracle {
    const { program } = this;
    if (
      this.interior?.program.matrix !== program.matrix ||
      this.interior.program.hessian !== program.hessian
    ) {
      this.earlier = { iterations: this.iterations, work: this.work - super.work };
      this.interior = new ConicOracle(program, withoutCones(program.cost.length), embedding, this.given);
    }
    for (const [e, lower] of program.floor.entries()) this.interior.setBounds(e, lower, program.ceiling[e]);
    for (const [j, cost] of program.cost.entries()) this.interior.setCost(j, cost);
    return this.interior;
  }
}
