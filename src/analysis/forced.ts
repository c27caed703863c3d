import type { QuadraticProgram } from "../model/problem.ts";
import { addRow, entryOf, rowDot, rowOf } from "../model/sparse.ts";

const LONGEST_ROW = 3;
const MOST_PASSES = 6;

/**
 * The variables that short rows hold at their values once the integers are fixed, as a big M does with every feature
 * that is not chosen. They can stay out of the program that is solved for prices.
 */
export class ForcedVariables {
  /** Flags them, and those that were given as fixed. */
  readonly fixed: Uint8Array;
  /** In order: the row that stops a variable from moving in a direction. */
  private readonly steps: { row: number; variable: number; direction: number }[] = [];

  constructor(
    private readonly program: QuadraticProgram,
    rows: readonly number[],
    x: Float64Array,
    given: Uint8Array,
  ) {
    const { matrix, lower, upper, rowLower, rowUpper } = program;
    const [cannotFall, cannotRise] = [lower, upper].map((bounds) =>
      given.map((isFixed, j) => (isFixed || x[j] === bounds[j] ? 1 : 0)),
    );
    const stopped = (direction: number) => (direction > 0 ? cannotRise : cannotFall);
    const tight = rows
      .filter((row) => matrix.start[row + 1] - matrix.start[row] <= LONGEST_ROW)
      .flatMap((row) =>
        [1, -1]
          .filter((side) => rowDot(matrix, row, x) === (side > 0 ? rowUpper : rowLower)[row])
          .map((side) => ({ row, side, ...rowOf(matrix, row) })),
      );
    let known = -1;
    for (let pass = 0; pass < MOST_PASSES && known < this.steps.length; pass++) {
      known = this.steps.length;
      for (const { row, side, index, values } of tight) {
        for (let k = 0; k < index.length; k++) {
          const direction = side * values[k];
          if (stopped(direction)[index[k]]) continue;
          if (!index.every((j, other) => other === k || stopped(-side * values[other])[j])) continue;
          stopped(direction)[index[k]] = 1;
          this.steps.push({ row, variable: index[k], direction });
        }
      }
    }
    // Only at the end of the passes does every such row hold all its variables.
    this.fixed = known < this.steps.length ? given : cannotFall.map((flag, j) => flag & cannotRise[j]);
  }

  /** Adds to y the multipliers of the rows that hold them. */
  price(x: Float64Array, y: Float64Array): void {
    const { matrix, hessian, cost } = this.program;
    const reduced = cost.map((own, j) => own + rowDot(hessian, j, x));
    for (let i = 0; i < y.length; i++) if (y[i] !== 0) addRow(matrix, i, -y[i], reduced);
    for (const { row, variable, direction } of this.steps.toReversed()) {
      if (!this.fixed[variable] || !(direction * reduced[variable] < 0)) continue;
      const multiplier = reduced[variable] / entryOf(matrix, row, variable);
      y[row] += multiplier;
      addRow(matrix, row, -multiplier, reduced);
    }
  }
}
