import { segmentDot } from "../../../linalg/cholesky.ts";
import { solveSquare } from "../../../linalg/dense-lu.ts";
import { addMultiple, dot, largestMagnitude, norm as lengthOf } from "../../../linalg/vectors.ts";
import { withRows } from "../../../model/rows.ts";
import type { Settings } from "../../../model/settings.ts";
import { rowOf, type SparseMatrix } from "../../../model/sparse.ts";
import { Norm } from "../../../oracles/conic/norm.ts";
import type { ConicProgram } from "../../../oracles/conic/program.ts";
import { SecondOrderIteration } from "../../../oracles/conic/second-order-iteration.ts";
import { BasisStatus, type Oracle } from "../../../oracles/oracle.ts";
import { chooseOracle } from "../../../oracles/registry.ts";
import { Dictionary, PIVOT_TOLERANCE } from "./dictionary.ts";

/** Beside the weight of the norm, a slope that is not worth a pivot. */
const FLAT = 1e-11;
const APEX = 1e-10;
const AT_BOUND = 1e-9;
/** Between two checks, for each variable. */
const PIVOTS_PER_CHECK = 40;

/** The optimum of one nonbasic entry's subproblem. `blocker` is the entry that reaches its bound, or −1. */
interface Move {
  readonly place: number;
  readonly length: number;
  readonly blocker: number;
  readonly decrease: number;
}

/**
 * Muramatsu, "A pivoting procedure for a class of second-order cone programming". It minimises cᵀx + Ω‖u‖ over a
 * dictionary in which u = Fx + f has entries of its own. A nonbasic x or row rests on a bound, and a nonbasic u anywhere.
 */
export class ConePivot extends SecondOrderIteration {
  readonly mostIterations = 300;
  /** How often each kind of pivot has been taken. */
  readonly cases = { "I-i": 0, "I-ii": 0, "II-i": 0, "II-ii": 0, apex: 0 };
  private readonly norm: Norm;
  private readonly phaseOne: Oracle;
  /** The rows, and then F. */
  private readonly rows: SparseMatrix;
  /** Where u begins among the dictionary's entries. */
  private readonly first: number;
  private dictionary!: Dictionary;
  private u!: Float64Array;
  private nextPlace = 0;
  private ownWork = 0;

  constructor(
    program: ConicProgram,
    private readonly settings: Settings,
  ) {
    super(program);
    this.norm = new Norm(this.linear, this.system);
    const linear = this.norm.withoutEpigraph();
    const tail = Array.from(this.norm.offsets, (_, k) => ({
      ...rowOf(this.norm.tail, k),
      lower: 0,
      upper: 0,
    }));
    this.phaseOne = chooseOracle(linear).create(linear, settings);
    this.rows = withRows(linear, tail).matrix;
    this.first = program.starts[0];
  }

  get work(): number {
    return this.ownWork + this.phaseOne.work;
  }

  /** Branching makes the parent's dictionary infeasible, so only phase one starts warm. */
  warmStart(): Uint8Array {
    return this.phaseOne.warmStart();
  }

  restore(warmStart: Uint8Array): void {
    this.phaseOne.restore(warmStart);
  }

  protected start(): boolean {
    const { phaseOne, norm } = this;
    if (!norm.readCosts()) return false;
    this.passBounds(phaseOne, norm.epigraph);
    const solveWith = (share: number) => {
      for (const [j, cost] of norm.cost.entries()) phaseOne.setCost(j, share * cost);
      return phaseOne.solve(this.untilInterrupted);
    };
    let status = solveWith(1);
    if (status === "unbounded") status = solveWith(0);
    if (status === "infeasible") this.rowMultipliers.set(phaseOne.ray);
    if (status !== "optimal") return false;
    const places = phaseOne.workingSet();
    this.dictionary = new Dictionary(this.rows, phaseOne.x);
    this.u = this.dictionary.values.subarray(this.first);
    addMultiple(this.u, 1, norm.offsets);
    for (let e = this.x.length; e < this.first; e++)
      if (places[e] !== BasisStatus.Free)
        this.dictionary.takeOut(e, (entry) => places[entry] === BasisStatus.Free);
    this.ownWork += this.x.length ** 2 * this.dictionary.values.length;
    return true;
  }

  protected step(): boolean {
    let subgradient: Float64Array | undefined;
    let isMoving = true;
    for (let count = 0; count < PIVOTS_PER_CHECK * this.x.length && isMoving; count++) {
      if (lengthOf(this.u) > APEX) isMoving = this.pivot(this.choose());
      else {
        subgradient = this.leaveApex();
        isMoving = !subgradient;
      }
    }
    this.conclude(subgradient ?? this.u.map((entry) => entry / (lengthOf(this.u) || 1)));
    return isMoving;
  }

  /** The next entry that improves (section 5), or the one that improves most (section 8). */
  private choose(): Move | undefined {
    const { length } = this.dictionary.columns;
    let best: Move | undefined;
    for (let tried = 0; tried < length && !(best && this.settings["cone-pivot-rule"] === "first"); tried++) {
      const move = this.subproblem(this.nextPlace++ % length);
      if (move && !(best && best.decrease >= move.decrease)) best = move;
    }
    return best;
  }

  /** Section 7, with the root corrected: minimises sθ + √(aθ² + 2bθ + c). Undefined if θ = 0 is optimal. */
  private subproblem(place: number): Move | undefined {
    const { u, first } = this;
    const column = this.dictionary.columns[place];
    const a = segmentDot(column, first, column, first, u.length);
    const b = segmentDot(column, first, u, 0, u.length);
    const c = dot(u, u);
    const s = dot(this.norm.cost, column) / this.norm.weight;
    const slope = s + (c > APEX ** 2 ? b / Math.sqrt(c) : 0);
    this.ownWork += 3 * u.length + this.x.length + 50;
    const sense = -Math.sign(slope);
    if (Math.abs(slope) <= FLAT || this.roomOf(this.dictionary.nonbasic[place], sense) <= AT_BOUND)
      return undefined;
    const best =
      a > s * s ? sense * (-b / a - (s / a) * Math.sqrt(Math.max(a * c - b * b, 0) / (a - s * s))) : Infinity;
    const { length, blocker } = this.ratioTest(column, sense, Math.max(best, 0));
    const theta = sense * length;
    const after = Math.sqrt(Math.max(c + theta * (2 * b + theta * a), 0));
    const decrease =
      length < Infinity ? -theta * (s + (2 * b + theta * a) / (Math.sqrt(c) + after || 1)) : Infinity;
    return { place, length: theta, blocker, decrease };
  }

  private roomOf(entry: number, sense: number): number {
    if (entry >= this.first) return Infinity;
    if (entry === this.norm.epigraph) return 0;
    const value = this.dictionary.values[entry];
    return Math.max(sense > 0 ? this.program.ceiling[entry] - value : value - this.program.floor[entry], 0);
  }

  /** Of the entries that block at once, the one with the largest pivot. */
  private ratioTest(column: Float64Array, sense: number, most: number): { length: number; blocker: number } {
    let [length, blocker] = [most, -1];
    for (let e = 0; e < this.first; e++) {
      const rate = Math.abs(column[e]);
      if (rate <= PIVOT_TOLERANCE) continue;
      const ratio = this.roomOf(e, sense * column[e]) / rate;
      const isTie = blocker >= 0 && Math.abs(ratio - length) * rate <= 1e-3 * AT_BOUND;
      if (isTie ? rate <= Math.abs(column[blocker]) : ratio >= length) continue;
      length = Math.min(ratio, length);
      blocker = e;
    }
    this.ownWork += 4 * this.first;
    return { length, blocker };
  }

  /** Section 4. False at the optimum, and if the subproblem is unbounded. */
  private pivot(move: Move | undefined): boolean {
    if (!move || !Number.isFinite(move.length)) return false;
    const { dictionary, first } = this;
    const { place, length, blocker } = move;
    const [entering, column] = [dictionary.nonbasic[place], dictionary.columns[place]];
    addMultiple(dictionary.values, length, column);
    this.cases[`${entering < first ? "I" : "II"}-${blocker >= 0 ? "i" : "ii"}`]++;
    this.steps++;
    let leaving = blocker;
    if (blocker < 0 && entering < first) {
      const largest = largestMagnitude(column.subarray(first));
      leaving = column.findLastIndex((entry) => Math.abs(entry) === largest);
    }
    if (leaving < 0 || leaving === entering) return true;
    dictionary.exchange(place, leaving);
    this.ownWork += column.length * this.x.length;
    return true;
  }

  /**
   * Section 6, at u = 0. With every u nonbasic, simplex pivots settle the rest. Then either the slopes along u give a
   * subgradient of the norm, which is returned, or a step against them descends. A blocked one also ends the search.
   */
  private leaveApex(): Float64Array | undefined {
    const { dictionary, first, norm } = this;
    const { nonbasic, columns, values } = dictionary;
    this.cases.apex++;
    for (let e = first; e < values.length; e++)
      if (!nonbasic.includes(e))
        dictionary.takeOut(e, (entry) => entry < first && this.roomOf(entry, 1) + this.roomOf(entry, -1) > 0);
    for (const [place, entry] of nonbasic.entries())
      if (entry < first && this.pivot(this.subproblem(place))) return undefined;

    // Entries of u that depend on the others stay basic, and bend the norm's ball.
    const along = columns.filter((_, place) => nonbasic[place] >= first);
    const tails = along.map((column) => column.subarray(first));
    const weights = Float64Array.from(along, (column) => -dot(norm.cost, column) / norm.weight);
    solveSquare(
      tails.map((one) => Float64Array.from(tails, (other) => dot(one, other))),
      weights,
    );
    const direction = new Float64Array(values.length);
    for (const [k, column] of along.entries()) addMultiple(direction, weights[k], column);
    const subgradient = direction.subarray(first);
    const { length, blocker } = this.ratioTest(direction, 1, Infinity);
    if (lengthOf(subgradient) <= 1 || !(length > APEX && length < Infinity)) return subgradient;
    addMultiple(values, length, direction);
    dictionary.takeOut(blocker, (entry) => entry >= first);
    return undefined;
  }

  /** Theorem 5: a nonbasic row's multiplier is its slope. */
  private conclude(subgradient: Float64Array): void {
    const { dictionary, norm, x, first, coneMultipliers } = this;
    x.set(dictionary.values.subarray(0, x.length));
    norm.at(x);
    coneMultipliers.fill(0)[0] = norm.weight;
    addMultiple(coneMultipliers.subarray(1), -norm.weight / Math.max(lengthOf(subgradient), 1), subgradient);
    this.rowMultipliers.fill(0);
    for (const [place, column] of dictionary.columns.entries()) {
      const entry = dictionary.nonbasic[place];
      if (entry >= x.length && entry < first)
        this.multipliers[entry] =
          dot(norm.cost, column) + norm.weight * dot(subgradient, column.subarray(first));
    }
  }
}
