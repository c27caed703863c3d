import type { Implication } from "../model/problem.ts";
import { END } from "./linked-matrix.ts";
import type { WorkingProblem } from "./working-problem.ts";

/** Follows a known optimum through presolve, and names the reduction that loses it. */
export class DebugSolutionCheck {
  private readonly space: WorkingProblem;
  private readonly x: Float64Array;
  /** The debug solution is itself only feasible within tolerance, and substitutions magnify its errors. */
  private readonly tolerance: number;
  private readonly objective: number;

  constructor(space: WorkingProblem, debugSolution: Float64Array) {
    this.space = space;
    this.x = debugSolution;
    this.tolerance = 10 * space.tolerance;
    this.objective = this.objectiveValue();
  }

  after(step: string): void {
    const fault = this.fault();
    if (fault) throw new Error(`${step} lost the debug solution: ${fault}`);
  }

  private fault(): string | undefined {
    const { space, x } = this;
    if (space.infeasible) return "the problem was declared infeasible";
    for (let j = 0; j < space.columnCount; j++) {
      if (!space.removed[j] && this.isOutside(x[j], space.lower[j], space.upper[j])) {
        return `variable ${j} is ${x[j]}, outside [${space.lower[j]}, ${space.upper[j]}]`;
      }
    }
    const { rows, columns, values } = space.matrix;
    for (let i = 0; i < space.rowCount; i++) {
      let activity = 0;
      let scale = 1;
      for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
        activity += values[e] * x[columns.of[e]];
        if (!space.integer[columns.of[e]]) scale = Math.max(scale, Math.abs(values[e]));
      }
      const [lower, upper] = [-space.limit[2 * i + 1], space.limit[2 * i]];
      if (this.isOutside(activity, lower, upper, scale))
        return `row ${i} is ${activity}, outside [${lower}, ${upper}]`;
    }
    const broken = [space.implications, ...space.consequences.values()]
      .flat()
      .find((rule) => this.breaks(rule));
    if (broken) return `it breaks what variable ${broken.binary} implies for variable ${broken.variable}`;
    const objective = this.objectiveValue();
    if (objective > this.objective + this.tolerance * Math.max(1, Math.abs(this.objective))) {
      return `its objective rose from ${this.objective} to ${objective}`;
    }
    return undefined;
  }

  private isOutside(value: number, lower: number, upper: number, scale = 1): boolean {
    const margin = this.tolerance * Math.max(scale, 1e-3 * Math.abs(value));
    return !(value >= lower - margin && value <= upper + margin);
  }

  private breaks({ binary, value, variable, lower, upper }: Implication): boolean {
    if (this.space.removed[binary] || this.space.removed[variable]) return false;
    return Math.round(this.x[binary]) === value && this.isOutside(this.x[variable], lower, upper);
  }

  private objectiveValue(): number {
    const { objective, removed } = this.space;
    let sum = objective.constant;
    for (let j = 0; j < removed.length; j++) {
      if (removed[j] || this.x[j] === 0) continue;
      const { index, values } = objective.row(j);
      let slope = objective.cost[j];
      for (let q = 0; q < index.length; q++)
        if (!removed[index[q]]) slope += 0.5 * values[q] * this.x[index[q]];
      sum += slope * this.x[j];
    }
    return sum;
  }
}

export function checkCliques(cliques: readonly Int32Array[], debugSolution: Float64Array): void {
  for (const clique of cliques) {
    const holding = clique.filter((literal) => Math.round(debugSolution[literal >> 1]) !== (literal & 1));
    if (holding.length > 1)
      throw new Error(`presolve-cliques lost the debug solution: literals ${holding} all hold`);
  }
}
