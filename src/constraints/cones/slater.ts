/** Whether a node and its dual have interior points (Gally, Pfetsch and Ulbrich, section 9.4). */
import type { QuadraticProgram } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { addRow, emptyMatrix } from "../../model/sparse.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import { type NodeOracle, noLimits } from "../../oracles/oracle.ts";
import { widenedProgram } from "./feasibility-problem.ts";

/** An interior point must be this far inside. */
const DEPTH = 1e-6;

type Verdict = "holds" | "fails" | "infeasible" | "unknown";

/** Counts the verdicts on the nodes that an oracle solves. "dual" is the paper's name for the side with the variables. */
export class SlaterStatistics {
  readonly dual: Record<Verdict, number> = { holds: 0, fails: 0, infeasible: 0, unknown: 0 };
  readonly primal: Record<Verdict, number> = { holds: 0, fails: 0, infeasible: 0, unknown: 0 };
  nodes = 0;

  constructor(
    private readonly system: ConeSystem,
    private readonly settings: Settings,
  ) {}

  watch(oracle: NodeOracle): void {
    const solve = oracle.solve.bind(oracle);
    oracle.solve = (limits) => {
      const interrupted = () => limits.interrupted();
      if (limits.iterations === Infinity && !interrupted()) {
        this.nodes++;
        this.dual[this.ofPoints(oracle.program, interrupted)]++;
        this.primal[this.ofMultipliers(oracle.program, interrupted)]++;
      }
      return solve(limits);
    };
  }

  toString(): string {
    const shares = (counts: Record<Verdict, number>) =>
      Object.entries(counts)
        .filter(([, count]) => count > 0)
        .map(([verdict, count]) => `${verdict} ${count}`)
        .join(", ");
    return `Slater's condition in the first ${this.nodes} relaxations: for the points, ${shares(this.dual)}; for the multipliers, ${shares(this.primal)}`;
  }

  /** The least widening r ≥ −1 of the cones is negative. */
  private ofPoints(node: QuadraticProgram, interrupted: () => boolean): Verdict {
    const { program, system } = widenedProgram(node, this.system, undefined);
    program.lower[node.cost.length] = -1;
    const least = this.optimumOf(program, system, interrupted);
    return Number.isNaN(least)
      ? "unknown"
      : least < -DEPTH
        ? "holds"
        : least > DEPTH
          ? "infeasible"
          : "fails";
  }

  /**
   * The multipliers have an interior point unless some direction of the node, of height one in the cones, does not
   * raise the objective. That is the dual of the paper's (P-Slater), and needs no solve if every variable is bounded.
   */
  private ofMultipliers(node: QuadraticProgram, interrupted: () => boolean): Verdict {
    const n = node.cost.length;
    if (node.lower.every((lower, j) => Number.isFinite(node.upper[j] - lower))) return "holds";
    const { cones, matrix, offsets } = this.system;
    const height = new Float64Array(n);
    for (const [i, centre] of cones.flatMap((cone) => [...cone.centre]).entries())
      addRow(matrix, i, centre, height);
    const index = [...height.keys()].filter((j) => height[j] !== 0);
    const atOrigin = (limits: Float64Array) => limits.map((limit) => (Number.isFinite(limit) ? 0 : limit));
    const [lower, upper, rowLower, rowUpper] = [node.lower, node.upper, node.rowLower, node.rowUpper].map(
      atOrigin,
    );
    const directions = withRows(
      { ...node, hessian: emptyMatrix(n, n), constant: 0, lower, upper, rowLower, rowUpper },
      [{ index, values: index.map((j) => height[j]), lower: 1, upper: 1 }],
    );
    const least = this.optimumOf(directions, { cones, matrix, offsets: offsets.map(() => 0) }, interrupted);
    return Number.isNaN(least)
      ? "unknown"
      : least > DEPTH
        ? "holds"
        : least < -DEPTH
          ? "infeasible"
          : "fails";
  }

  private optimumOf(program: QuadraticProgram, system: ConeSystem, interrupted: () => boolean): number {
    const oracle = new ConicOracle(program, system, embedding, this.settings);
    const status = oracle.solve({ ...noLimits, interrupted });
    return status === "optimal" || status === "infeasible" ? oracle.bound : Number.NaN;
  }
}
