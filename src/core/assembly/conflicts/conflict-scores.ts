import { List } from "../../../linalg/assembly/list";
import { Doubles, doubles } from "../../../linalg/assembly/vector";
import { PropagationProblem } from "../domain/problem";

/** Each no-good counts this many times as much as the one before it. */
const GROWTH = 1.005;
/** Shares are taken as if this many no-goods had come first, so that the first few do not decide alone. */
const PRIOR_COUNT: f64 = 20;
const RESCALE_AT = 1e100;

/** How much part each integer has had in recent no-goods. Branching on those with most closes nodes soonest. */
export class ConflictScores {
  private readonly sums: Doubles;
  private integers: i32 = 0;
  private total: f64 = PRIOR_COUNT;
  private increment: f64 = 1;

  constructor(private readonly problem: PropagationProblem) {
    this.sums = doubles(problem.variables);
    for (let j = 0; j < problem.variables; j++) this.integers += problem.integer[j];
  }

  record(sides: List<i32>): void {
    const sums = this.sums;
    this.increment *= GROWTH;
    this.total += this.increment;
    for (let k = 0; k < sides.length; k++) sums[sides[k] >> 1] += this.increment / sides.length;
    if (this.increment < RESCALE_AT) return;
    for (let j = 0; j < this.problem.variables; j++) sums[j] /= RESCALE_AT;
    this.total /= RESCALE_AT;
    this.increment /= RESCALE_AT;
  }

  /** 0 for a variable that has had no part, and about 1 for an average one. */
  of(j: i32): f64 {
    return (this.integers * this.sums[j]) / this.total;
  }
}
