import { List } from "../../../linalg/assembly/list";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, bytes, Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { PropagationProblem } from "./problem";

/**
 * A running estimate of each row's least and greatest activity, which says when the row is worth examining.
 * It may drift, so no search deduces from it. Side 2i of row i is its upper limit, which the least
 * activity presses on, and side 2i + 1 its lower one.
 */
export class Activities {
  /** The sides that may now tighten a bound. */
  readonly queue: List<i32> = new List<i32>();
  work: f64 = 0;
  /** The entries read while bounds were tightened. */
  visits: f64 = 0;

  private readonly columns: Matrix;
  /** What the finite terms leave of the limit, and how many terms are infinite. */
  private readonly slack: Doubles;
  private readonly infiniteTerms: Integers;
  /** A side with more slack than its widest term cannot tighten anything. */
  private readonly widestTerm: Doubles;
  /** The sides whose widest term has shrunk, what it was before, and the length of the trail since which that holds. */
  private readonly narrowed: List<i32> = new List<i32>();
  private readonly formerTerm: List<f64> = new List<f64>();
  private readonly narrowedAt: List<i32> = new List<i32>();
  private readonly queued: Bytes;

  constructor(problem: PropagationProblem) {
    const matrix = problem.matrix;
    const rowLower = problem.rowLower;
    const rowUpper = problem.rowUpper;
    const lower = problem.lower;
    const upper = problem.upper;
    this.columns = matrix.transposed();
    this.slack = doubles(2 * matrix.rows);
    this.infiniteTerms = integers(2 * matrix.rows);
    this.widestTerm = doubles(2 * matrix.rows);
    this.queued = bytes(2 * matrix.rows);
    for (let side = 0; side < 2 * matrix.rows; side++) {
      const i = side >> 1;
      const sign: f64 = side & 1 ? -1 : 1;
      this.slack[side] = side & 1 ? -rowLower[i] : rowUpper[i];
      if (this.slack[side] === Infinity) continue;
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
        const j = matrix.index[k];
        const coefficient = sign * matrix.values[k];
        const term = coefficient * (coefficient > 0 ? lower[j] : upper[j]);
        if (term === -Infinity) this.infiniteTerms[side]++;
        else this.slack[side] -= term;
        this.widestTerm[side] = max(this.widestTerm[side], abs(coefficient) * (upper[j] - lower[j]));
      }
    }
  }

  /** Accounts for a change of variable j's lower (`isUpper` 0) or upper (1) bound. */
  update(j: i32, isUpper: i32, from: f64, to: f64, tightening: bool): void {
    const slack = this.slack;
    const infiniteTerms = this.infiniteTerms;
    const widestTerm = this.widestTerm;
    const queued = this.queued;
    const start = this.columns.start;
    const index = this.columns.index;
    const values = this.columns.values;
    const fromInfinite = i32(abs(from) === Infinity);
    const toInfinite = i32(abs(to) === Infinity);
    const inward = ((toInfinite ? 0 : to) - (fromInfinite ? 0 : from)) * (isUpper ? -1 : 1);
    for (let k = start[j], end = start[j + 1]; k < end; k++) {
      const side = 2 * index[k] + (isUpper ^ i32(!(values[k] > 0)));
      slack[side] -= abs(values[k]) * inward;
      infiniteTerms[side] += toInfinite - fromInfinite;
      if (tightening && slack[side] < widestTerm[side] && infiniteTerms[side] <= 1 && queued[side] === 0) {
        queued[side] = 1;
        this.queue.push(side);
      }
    }
    if (tightening) this.visits += start[j + 1] - start[j];
    this.work += 20 + 3 * (start[j + 1] - start[j]);
  }

  isViolated(side: i32, tolerance: f64): bool {
    return this.infiniteTerms[side] === 0 && this.slack[side] < -tolerance;
  }

  /** About the most that the rows let direction · xⱼ be, whose least is `near`. Only for heuristics. */
  reach(j: i32, direction: f64, near: f64): f64 {
    const columns = this.columns;
    const ownInfinite = i32(near === -Infinity);
    let room: f64 = Infinity;
    for (let k = columns.start[j], end = columns.start[j + 1]; k < end; k++) {
      const side = 2 * columns.index[k] + i32(!(direction * columns.values[k] > 0));
      const size = abs(columns.values[k]);
      if (this.infiniteTerms[side] === ownInfinite && size > 0) room = min(room, this.slack[side] / size);
    }
    this.work += 10 + 3 * (columns.start[j + 1] - columns.start[j]);
    return (ownInfinite ? 0 : near) + room;
  }

  /** From the trail's present length `mark` on, the side tightens nothing while it has this much slack. */
  narrow(side: i32, term: f64, mark: i32): void {
    if (!(term < this.widestTerm[side])) return;
    this.narrowed.push(side);
    this.formerTerm.push(this.widestTerm[side]);
    this.narrowedAt.push(mark);
    this.widestTerm[side] = term;
  }

  /** Follows the trail back to this length. */
  widen(mark: i32): void {
    const narrowedAt = this.narrowedAt;
    while (narrowedAt.length > 0 && narrowedAt[narrowedAt.length - 1] > mark) {
      narrowedAt.pop();
      this.widestTerm[this.narrowed.pop()] = this.formerTerm.pop();
    }
  }

  keepNarrowed(): void {
    this.narrowed.length = this.formerTerm.length = this.narrowedAt.length = 0;
  }

  /** Queues the sides that can tighten a bound as the problem was given. The queue must be empty. */
  queueAll(): void {
    for (let side = 0; side < 2 * this.columns.columns; side++) {
      if (!(this.slack[side] < this.widestTerm[side] && this.infiniteTerms[side] <= 1)) continue;
      this.queued[side] = 1;
      this.queue.push(side);
    }
  }

  dequeue(side: i32): void {
    this.queued[side] = 0;
  }
}
