import type { LocalSolver } from "../../../constraints/convex-terms/local.ts";
import { withRows } from "../../../model/rows.ts";
import { emptyMatrix } from "../../../model/sparse.ts";
import { GraphStructure } from "../../../presolve/nonlinear/structure.ts";
import {
  charged,
  Finding,
  type RoundContext,
  type Sample,
  sample,
} from "../../../strategies/nonlinear/rounds.ts";

/** Problem (10): the nearest values of the integers, whole or not, for which the rows can be met. */
export class FeasibilityProblem {
  /** The node of Σ yₖ². */
  private readonly squares: number;
  private readonly structure: GraphStructure;

  constructor(
    private readonly local: LocalSolver,
    private readonly integers: number[],
  ) {
    const { nodes } = local.statement;
    this.squares = nodes.sum(integers.map((j) => nodes.product(j, j)));
    this.structure = new GraphStructure(nodes.build());
  }

  /** With a `centre`, it stays as near to that assignment as the visit's is. Undefined if it finds no point. */
  project(
    { point, assignment }: Sample,
    centre: Float64Array | undefined,
    context: RoundContext,
  ): Sample | undefined {
    const { local, integers, squares, structure } = this;
    const { statement } = local;
    const n = statement.problem.cost.length;
    const cost = new Float64Array(n);
    for (const [k, j] of integers.entries()) cost[j] = -2 * assignment[k];
    const constant = assignment.reduce((sum, entry) => sum + entry * entry, 0);
    let problem = { ...statement.problem, hessian: emptyMatrix(n, n), cost, constant };
    let { rows } = statement;
    if (centre) {
      // ‖y − centre‖² ≤ ‖assignment − centre‖², without the ‖centre‖² that both sides have.
      const upper = assignment.reduce((sum, entry, k) => sum + entry * (entry - 2 * centre[k]), 0);
      const linear = {
        index: integers,
        values: centre.map((entry) => -2 * entry),
        lower: -Infinity,
        upper: Infinity,
      };
      rows = [...rows, { row: problem.matrix.rows, node: squares, lower: -Infinity, upper }];
      problem = withRows(problem, [linear]);
    }
    const functions = { ...statement, problem, rows, objective: squares, structure };
    const result = charged(context.counters, local.counters, () =>
      local.solveOther(functions, point, () => context.host.interrupted()),
    );
    if (result.status !== "optimal") return undefined;
    const ball = centre ? statement.problem.matrix.rows : -1;
    const multipliers = result.rowMultipliers.filter((_, i) => i !== ball);
    return sample(Finding.Infeasible, { point: result.x, assignment, value: result.objective, multipliers });
  }
}
