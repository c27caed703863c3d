import { ListPool } from "../../../linalg/assembly/growing";
import { List } from "../../../linalg/assembly/list";
import { Bytes, bytes, Doubles, doubles, Integers, integers, larger } from "../../../linalg/assembly/vector";
import { isResidue } from "../../rounding";
import { Activities } from "./activities";
import { Policy } from "./policy";
import { BoundImplication, lowerSide, PropagationProblem, upperSide } from "./problem";
import { Conflict, DECIDED, impliedBy, Trail } from "./trail";

/** Rows and conflicts take turns to propagate at most this often. */
const MOST_TURNS = 20;

/** Learns from the domain's dead ends, and propagates what it has learned. */
export abstract class Learner {
  abstract get work(): f64;
  /** Called when the rows have no more to say. The trail before `from` is as it was at the last call. */
  abstract propagate(from: i32): void;
  /** Called once no point is left. */
  abstract learnFromDeadEnd(): void;
}

/** The variables' bounds at the present node, with a trail to undo changes, and what rows deduce from them. */
export class Domain {
  readonly lower: Doubles;
  readonly upper: Doubles;
  /** The bounds for the relaxation, as of the last `updateRelaxed`. */
  readonly relaxedLower: Doubles;
  readonly relaxedUpper: Doubles;
  /** The variables whose bounds changed since `forgetChanges`. */
  readonly changed: Integers;
  changedCount: i32 = 0;
  readonly trail: Trail;
  policy: Policy;
  learner: Learner | null = null;
  isEmpty: bool = false;
  /** What left no point. If that was an implication, it met the bound at `opposedSide`. */
  emptiedBy: i32 = DECIDED;
  emptyingConflict: Conflict | null = null;
  opposedSide: i32 = -1;

  readonly activities: Activities;
  private readonly implications: List<BoundImplication> = new List<BoundImplication>();
  /** For each variable, the numbers of its implications. */
  private readonly implicationsOf: ListPool;
  private readonly isChanged: Bytes;
  /** How much of the trail the implications have seen, and the learner. */
  private implied: i32 = 0;
  private taught: i32 = 0;

  constructor(
    readonly problem: PropagationProblem,
    readonly tolerance: f64,
    private readonly propagates: bool,
  ) {
    const n = problem.variables;
    this.lower = doubles(n);
    this.upper = doubles(n);
    this.relaxedLower = doubles(n);
    this.relaxedUpper = doubles(n);
    this.changed = integers(n);
    this.trail = new Trail(n);
    this.policy = new Policy(tolerance);
    this.activities = new Activities(problem);
    this.implicationsOf = new ListPool(n);
    this.isChanged = bytes(n);
    this.lower.copy(problem.lower, n);
    this.upper.copy(problem.upper, n);
    this.relaxedLower.copy(problem.lower, n);
    this.relaxedUpper.copy(problem.upper, n);
  }

  addImplication(implication: BoundImplication): void {
    this.implicationsOf.append(implication.binary, this.implications.length, 0);
    this.implicationsOf.append(implication.variable, this.implications.length, 0);
    this.implications.push(implication);
  }

  get work(): f64 {
    return this.activities.work;
  }

  /** A lower bound, or an upper one negated: on either side, more is tighter. */
  @inline
  tightness(side: i32): f64 {
    return side & 1 ? -this.upper[side >> 1] : this.lower[side >> 1];
  }

  /** Moves a bound inward. A bound that crosses the other is reported by the next `propagate`. */
  tighten(side: i32, value: f64, reason: i32, conflict: Conflict | null = null): void {
    assert(!Number.isNaN(value));
    const j = side >> 1;
    const isUpper = side & 1;
    const bounds = isUpper ? this.upper : this.lower;
    if (isUpper ? value >= bounds[j] : value <= bounds[j]) return;
    const excess = isUpper ? this.lower[j] - value : value - this.upper[j];
    if (excess > this.tolerance) this.refute(reason, conflict, side ^ 1);
    const bound = excess > 0 ? (isUpper ? this.lower[j] : this.upper[j]) : value;
    if (bound === bounds[j] || this.isEmpty) return;
    this.trail.push(side, bounds[j], bound, reason, conflict);
    this.setBound(j, isUpper, bound, true);
  }

  /** Declares that no point is left. */
  refute(reason: i32, conflict: Conflict | null = null, opposedSide: i32 = -1): void {
    if (this.isEmpty) return;
    this.isEmpty = true;
    this.emptiedBy = reason;
    this.emptyingConflict = conflict;
    this.opposedSide = opposedSide;
  }

  undo(mark: i32): void {
    const trail = this.trail;
    while (trail.length > mark) {
      const change = trail.pop();
      this.setBound(change.side >> 1, change.side & 1, change.from, false);
    }
    this.activities.widen(mark);
    this.taught = min(this.taught, mark);
    this.implied = min(this.implied, mark);
    this.clearQueue(0);
    this.isEmpty = false;
  }

  /** Makes the changes so far final, which keeps the trail short. */
  commit(): void {
    while (this.trail.length > 0) this.trail.pop();
    this.activities.keepNarrowed();
    this.taught = this.implied = 0;
  }

  /** Draws the consequences of the changes so far. False if no point is left, after which `undo` must follow. */
  propagate(): bool {
    const queue = this.activities.queue;
    // Unbounded integers can push each other for ever.
    const patience = 1000 + 8 * this.problem.matrix.rows;
    const lastVisit = this.activities.visits + this.policy.mostVisits;
    const trail = this.trail;
    const learner = this.learner;
    let next = 0;
    let turns = 0;
    while (!this.isEmpty) {
      if (this.implied < trail.length) this.applyImplications(trail[this.implied++].side >> 1);
      else if (
        this.propagates &&
        next < queue.length &&
        next < patience &&
        this.activities.visits < lastVisit
      ) {
        this.activities.dequeue(queue[next]);
        this.propagateRow(queue[next++]);
      } else if (learner && (turns === 0 || this.taught < trail.length) && turns++ < MOST_TURNS) {
        const from = this.taught;
        this.taught = trail.length;
        learner.propagate(from);
      } else break;
    }
    if (learner && this.isEmpty && this.emptiedBy !== DECIDED) learner.learnFromDeadEnd();
    this.clearQueue(next);
    return !this.isEmpty;
  }

  /** As `propagate`, from every row, with work in proportion to the matrix. */
  propagateAll(): bool {
    const matrix = this.problem.matrix;
    this.policy.mostVisits = 1e6 + 30 * f64(matrix.start[matrix.rows]);
    this.activities.queueAll();
    return this.propagate();
  }

  /** A continuous variable's deduced bounds follow from the rows, and would only make the relaxation degenerate. */
  updateRelaxed(): void {
    const problem = this.problem;
    for (let k = 0; k < this.changedCount; k++) {
      const j = this.changed[k];
      const isNeeded =
        problem.integer[j] === 1 || this.lower[j] === this.upper[j] || this.implicationsOf.length[j] > 0;
      this.relaxedLower[j] = select(this.lower, problem.lower, isNeeded)[j];
      this.relaxedUpper[j] = select(this.upper, problem.upper, isNeeded)[j];
    }
  }

  forgetChanges(): void {
    for (let k = 0; k < this.changedCount; k++) this.isChanged[this.changed[k]] = 0;
    this.changedCount = 0;
  }

  private clearQueue(from: i32): void {
    const queue = this.activities.queue;
    for (let k = from; k < queue.length; k++) this.activities.dequeue(queue[k]);
    queue.length = 0;
  }

  private setBound(j: i32, isUpper: i32, value: f64, tightening: bool): void {
    const bounds = isUpper ? this.upper : this.lower;
    this.activities.update(j, isUpper, bounds[j], value, tightening);
    bounds[j] = value;
    if (this.isChanged[j] === 0) {
      this.isChanged[j] = 1;
      this.changed[this.changedCount++] = j;
    }
  }

  private applyImplications(j: i32): void {
    const lists = this.implicationsOf;
    for (let k = 0; k < lists.length[j]; k++) {
      const rule = this.implications[lists.index[lists.start[j] + k]];
      const binary = rule.binary;
      const value = rule.value;
      const variable = rule.variable;
      const lower = rule.lower;
      const upper = rule.upper;
      const switchedOn = value ? lowerSide(binary) : upperSide(binary);
      if (this.lower[binary] === value && this.upper[binary] === value) {
        this.tighten(lowerSide(variable), lower, impliedBy(switchedOn));
        this.tighten(upperSide(variable), upper, impliedBy(switchedOn));
      } else if (this.lower[variable] > upper + this.tolerance) {
        this.tighten(switchedOn ^ 1, 1 - value, impliedBy(lowerSide(variable)));
      } else if (this.upper[variable] < lower - this.tolerance) {
        this.tighten(switchedOn ^ 1, 1 - value, impliedBy(upperSide(variable)));
      }
    }
  }

  /** Uses sign · aᵢᵀx ≤ limit: no term can exceed its least value by more than the slack. */
  private propagateRow(side: i32): void {
    const lower = this.lower;
    const upper = this.upper;
    const matrix = this.problem.matrix;
    const rowLower = this.problem.rowLower;
    const rowUpper = this.problem.rowUpper;
    const index = matrix.index;
    const values = matrix.values;
    const i = side >> 1;
    const sign: f64 = side & 1 ? -1 : 1;
    const from = matrix.start[i];
    const to = matrix.start[i + 1];
    if (to - from > this.policy.longestRow) {
      if (this.activities.isViolated(side, this.tolerance)) this.refute(side);
      return;
    }
    let slack = side & 1 ? -rowLower[i] : rowUpper[i];
    let size = abs(slack);
    let unbounded = -1;
    let largest: f64 = 0;
    this.activities.visits += to - from;
    this.activities.work += 30 + 6 * (to - from);
    for (let k = from; k < to; k++) {
      const coefficient = sign * values[k];
      const term = coefficient * (coefficient > 0 ? lower[index[k]] : upper[index[k]]);
      largest = larger(largest, abs(coefficient));
      if (term !== -Infinity) {
        slack -= term;
        size += abs(term);
      } else if (unbounded < 0) unbounded = k;
      else return;
    }
    const error = this.policy.error(side, size);
    if (unbounded >= 0) {
      const coefficient = sign * values[unbounded];
      if (!isResidue(coefficient, largest)) this.deduce(side, index[unbounded], coefficient, slack, error);
      return;
    }
    if (slack < 0) slack = this.policy.forgiven(side, slack, error);
    if (slack < 0) {
      this.refute(side);
      return;
    }
    const integer = this.problem.integer;
    const keptShare = this.policy.keptShare;
    let widest: f64 = 0;
    for (let k = from; k < to; k++) {
      const j = index[k];
      const coefficient = sign * values[k];
      let term = abs(coefficient) * (upper[j] - lower[j]);
      if (term > slack && !isResidue(coefficient, largest)) {
        this.deduce(side, j, coefficient, slack, error);
        term = abs(coefficient) * (upper[j] - lower[j]);
      }
      if (term > widest) widest = larger(widest, integer[j] === 1 ? term : keptShare * term);
    }
    this.activities.narrow(side, widest, this.trail.length);
  }

  private deduce(rowSide: i32, j: i32, coefficient: f64, slack: f64, error: f64): void {
    const side = coefficient > 0 ? upperSide(j) : lowerSide(j);
    const far = -this.tightness(side);
    const isInteger = this.problem.integer[j] === 1;
    const bound = this.policy.bound(
      j,
      isInteger,
      abs(coefficient),
      this.tightness(side ^ 1),
      far,
      slack,
      error,
    );
    if (bound < far) this.tighten(side, (side & 1 ? bound : -bound) + 0, rowSide);
  }
}
