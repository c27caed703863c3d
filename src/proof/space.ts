import { worstViolation } from "../model/feasibility.ts";
import type { Model } from "../model/model.ts";
import { objectiveAt, type Problem, problemOf } from "../model/problem.ts";
import { withRows } from "../model/rows.ts";
import type { Settings } from "../model/settings.ts";
import type { NodeOracle } from "../oracles/oracle.ts";
import { chooseOracle } from "../oracles/registry.ts";
import type { SolutionMap } from "../search/incumbents.ts";
import type { ReasonKind } from "../search/techniques.ts";
import { Workspace } from "../search/workspace.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { conicProofMethod, WrittenConesOracle } from "./cones.ts";
import { problemWithin } from "./setup.ts";

/** The kinds of reason that the log can write. A technique that gives any other is off. */
export const WRITTEN_REASONS: readonly ReasonKind[] = ["combine", "duals"];

/**
 * The floating-point means of the ordinary search, set up on the model as written. They steer the proof and
 * suggest its steps, and nothing that they say is taken on trust.
 */
export class ProofSpace extends Workspace {
  private readonly proofModel: ProofModel;
  private readonly chosen: NodeOracle;
  /** The rows with indicators. */
  private readonly switchedRows: number[];
  /** The semi-continuous variables. Each has a row of its own, after the model's, to pass on its bounds. */
  private readonly ranged: number[];

  constructor(model: Model, proofModel: ProofModel, settings: Settings) {
    const ranged = [...model.semicontinuous.keys()].filter((j) => model.semicontinuous[j]);
    const own = problemWithin(proofModel.model, proofModel.box);
    const rows = ranged.map((j) => ({ index: [j], values: [1], lower: -Infinity, upper: Infinity }));
    const problem: Problem = rows.length > 0 ? withRows(own, rows) : own;
    const method =
      model.cones.length > 0 ? conicProofMethod(model, settings) : chooseOracle(problem, settings.oracle);
    super(problem, method, originOf(model, settings), settings, WRITTEN_REASONS);
    this.proofModel = proofModel;
    this.chosen = this.relaxation.oracle;
    this.switchedRows = model.indicators.map(({ row }) => row);
    this.ranged = ranged;
  }

  /** Gives the oracle the rows that the box enforces. */
  switchRows(): void {
    const { box, model } = this.proofModel;
    for (const i of this.switchedRows) this.setRow(i, box.limit(2 * i), box.limit(2 * i + 1));
    for (let k = 0; k < this.ranged.length; k++) {
      const j = this.ranged[k];
      this.setRow(model.matrix.rows + k, box.ends[2 * j], box.ends[2 * j + 1]);
    }
  }

  /**
   * A variable between its bounds has a reduced cost of zero, give or take rounding, and if one bound is infinite
   * the wrong sign makes the leaf's bound −∞. So the oracle's costs lean towards the infinite bound, by these
   * amounts, which leaves true reduced costs that point safely at the finite one.
   */
  lean(amounts: readonly number[], coneMargin = 0): void {
    const forCones = this.chosen instanceof WrittenConesOracle ? this.chosen.keepMargin(coneMargin) : [];
    for (const [j, amount] of amounts.entries()) {
      const cost = this.problem.cost[j] - amount - (forCones[j] ?? 0);
      if (cost !== this.chosen.program.cost[j]) this.chosen.setCost(j, cost);
    }
  }

  /** The margin inside the dual cones that costs the bound about `loss`, at x. */
  coneMarginFor(loss: number, x: Float64Array): number {
    return this.chosen instanceof WrittenConesOracle ? loss / (this.chosen.priceOfMargin(x) + 1) : 0;
  }

  private setRow(i: number, lower: number, upper: number): void {
    const { rowLower, rowUpper } = this.chosen.program;
    if (rowLower[i] !== lower || rowUpper[i] !== upper) this.chosen.setRowBounds(i, lower, upper);
  }
}

function originOf(model: Model, settings: Settings): SolutionMap {
  const written = problemOf(model);
  const tolerance = settings["feasibility-tolerance"];
  const switchable = model.semicontinuous.slice();
  for (const { variables } of model.sets) for (const j of variables) switchable[j] = 1;
  return {
    check(x) {
      const values = x.map((value, j) => {
        if (model.integer[j]) return Math.round(value) + 0;
        return switchable[j] && Math.abs(value) <= tolerance ? 0 : value;
      });
      if (!(worstViolation(model, values).amount <= tolerance)) return undefined;
      return { objective: objectiveAt(written, values), values };
    },
    project: ({ values }) => values.slice(),
  };
}
