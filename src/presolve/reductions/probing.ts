import type { Implication } from "../../model/problem.ts";
import { BY_BOUNDS, byCases, byPremise, type Derived, type Reason } from "../../model/reasons.ts";
import { signOf } from "../activities.ts";
import { END } from "../linked-matrix.ts";
import { maySubstitute } from "../on-off.ts";
import { errorOfProduct, errorOfSum, roundingOf, withoutResidue } from "../rounding.ts";
import { NEGLIGIBLE } from "../tolerances.ts";
import { Trial } from "../trial.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Work is counted in entries visited. Each reduction found earns more, up to a ceiling. */
const BASE_WORK = 200;
const WORK_PER_ENTRY = 6;
const WORK_PER_SUCCESS = 1000;
const MOST_WORK_PER_ENTRY = 40;
const WORK_PER_PROBE = 5000;
/** Consequences kept from one value of one binary. */
const MOST_CONSEQUENCES = 24;
const BASE_CONSEQUENCES = 1e5;
/** Longer rows are not examined for a better coefficient. */
const LONGEST_STRENGTHENED = 32;

/**
 * Tries each binary at 0 and at 1 (Savelsbergh, "Preprocessing and probing techniques for mixed integer
 * programming problems"). A value that fails is ruled out; what follows from both values holds outright; a
 * variable that both values fix is an affine function of the binary; and a row that one value leaves slack takes
 * a stronger coefficient.
 */
export function probe(space: WorkingProblem): void {
  const { columnCount, matrix } = space;
  let prober: Prober | undefined;
  for (let visited = 0; visited < columnCount && !space.infeasible; visited++) {
    const j = space.nextProbe;
    if (space.isBinary(j) && matrix.columns.length[j] > 0) {
      prober ??= new Prober(space);
      if (prober.isExhausted() || !space.goesOn) break;
      const before = prober.trial.work;
      prober.probe(j);
      matrix.visits += prober.trial.work - before;
    }
    space.nextProbe = (j + 1) % columnCount;
  }
  if (!space.infeasible) prober?.editMatrix();
  prober?.trial.region.release();
}

/**
 * Under an observer, the consequences are found again in the reduced problem. A dual reduction answers only for the
 * problem's own rows, so a reason from before it would not hold after it.
 */
export function deriveConsequences(space: WorkingProblem): void {
  const { log, consequences } = space;
  if (!log || consequences.size === 0) return;
  const trial = new Trial(space, WORK_PER_PROBE);
  for (const [literal, found] of consequences) {
    const { binary, value } = found[0];
    if (space.removed[binary] || !space.isBinary(binary)) continue;
    const isPossible = trial.assume(binary, value);
    const { lower, upper, reason } = trial;
    const again = found.map((rule) =>
      isPossible ? { ...rule, lower: lower[rule.variable], upper: upper[rule.variable] } : rule,
    );
    for (const implication of again) log.learn({ kind: "consequence", implication, reason });
    consequences.set(literal, again);
    trial.undo();
  }
  trial.region.release();
}

class Prober {
  private readonly space: WorkingProblem;
  readonly trial: Trial;
  private readonly allowance: number;
  private successes = 0;
  /** How many more consequences it may keep. Each takes the memory of several entries. */
  private room: number;
  /** The bounds under the value 0, where `zeroOwner` names the binary at hand. */
  private readonly zeroLower: Float64Array;
  private readonly zeroUpper: Float64Array;
  private readonly zeroOwner: Int32Array;
  /** Under an observer: what each value of the binary at hand has led to. */
  private readonly cases = [BY_BOUNDS, BY_BOUNDS];
  /** The trial needs the matrix unchanged, so these wait until the end. */
  private readonly equivalences: {
    variable: number;
    binary: number;
    atZero: number;
    atOne: number;
    equation?: Derived[];
  }[] = [];
  /** One per side, because two of them do not add up. */
  private readonly slackSides = new Map<
    number,
    { entry: number; value: 0 | 1; slack: number; error: number; reason: Reason }
  >();

  constructor(space: WorkingProblem) {
    this.space = space;
    this.trial = new Trial(space, WORK_PER_PROBE);
    let integers = 0;
    for (let j = 0; j < space.columnCount; j++) if (space.integer[j] && !space.removed[j]) integers++;
    // With few integers the search is over too soon to repay much probing.
    const { size } = space.matrix;
    this.allowance = Math.min((size + integers * integers) / 2, WORK_PER_ENTRY * size);
    this.room = BASE_CONSEQUENCES + size / 4;
    this.zeroLower = new Float64Array(space.columnCount);
    this.zeroUpper = new Float64Array(space.columnCount);
    this.zeroOwner = new Int32Array(space.columnCount).fill(END);
  }

  isExhausted(): boolean {
    const earned = this.allowance + WORK_PER_SUCCESS * this.successes;
    return this.trial.work > BASE_WORK + Math.min(earned, MOST_WORK_PER_ENTRY * this.space.matrix.size);
  }

  probe(j: number): void {
    const { trial } = this;
    for (const value of [0, 1] as const) {
      const isPossible = trial.assume(j, value);
      if (this.space.log) this.cases[value] = trial.reason;
      if (!isPossible) {
        trial.undo();
        this.fix(j, 1 - value);
        return;
      }
      if (value === 0) this.rememberZero(j);
      else this.combine(j);
      this.keepConsequences(j, value);
      this.findSlackSides(j, value);
      trial.undo();
    }
  }

  private fix(j: number, value: number): void {
    const { trial, space } = this;
    space.log?.bound({ side: 2 * j + 1 - value, value, reason: this.cases[1 - value] });
    if (!trial.assume(j, value)) space.refute(trial.reason);
    else if (space.log) for (const bound of trial.reason.after ?? []) space.log.bound(bound);
    for (let c = 0; c < trial.changedCount; c++) {
      const k = trial.changed[c];
      this.narrow(k, trial.lower[k], trial.upper[k]);
    }
  }

  private narrow(k: number, lower: number, upper: number, reason = BY_BOUNDS): void {
    const { space } = this;
    if (lower <= space.lower[k] && upper >= space.upper[k]) return;
    if (space.integer[k] && (lower > space.upper[k] || upper < space.lower[k])) space.refute(reason);
    if (space.integer[k] || lower === upper) this.successes++;
    const error = this.trial.boundError;
    space.doubtBounds(k, lower > space.lower[k] ? error : 0, upper < space.upper[k] ? error : 0);
    space.narrowByInference(k, lower, upper);
    space.log?.bounds(k, reason);
  }

  private rememberZero(j: number): void {
    const { trial } = this;
    for (let c = 1; c < trial.changedCount; c++) {
      const k = trial.changed[c];
      this.zeroLower[k] = trial.lower[k];
      this.zeroUpper[k] = trial.upper[k];
      this.zeroOwner[k] = j;
    }
  }

  private combine(j: number): void {
    const { trial, zeroLower, zeroUpper } = this;
    const reason = byCases(j, this.cases[0], this.cases[1]);
    for (let c = 1; c < trial.changedCount; c++) {
      const k = trial.changed[c];
      if (this.zeroOwner[k] !== j) continue;
      this.narrow(k, Math.min(zeroLower[k], trial.lower[k]), Math.max(zeroUpper[k], trial.upper[k]), reason);
      if (
        zeroLower[k] === zeroUpper[k] &&
        trial.lower[k] === trial.upper[k] &&
        zeroLower[k] !== trial.lower[k]
      ) {
        const [atZero, atOne] = [zeroLower[k], trial.lower[k]];
        const terms = { index: [j], values: [atOne - atZero] };
        const equation = this.space.log?.equation(k, { offset: atZero, terms }, reason, reason);
        this.equivalences.push({ variable: k, binary: j, atZero, atOne, equation });
        this.successes++;
      }
    }
  }

  /** Leaves out what a row says by itself: its cliques are read from it, and a row of two is its own cut. */
  private keepConsequences(binary: number, value: 0 | 1): void {
    const { trial, space } = this;
    const found: Implication[] = [];
    for (let c = 1; c < trial.changedCount && found.length < Math.min(MOST_CONSEQUENCES, this.room); c++) {
      const variable = trial.changed[c];
      const row = trial.directCause(variable);
      if (row !== END && (space.isBinary(variable) || space.matrix.rows.length[row] === 2)) continue;
      found.push({
        binary,
        value,
        variable,
        lower: trial.lower[variable],
        upper: trial.upper[variable],
      });
    }
    this.room -= found.length;
    if (found.length > 0) space.consequences.set(2 * binary + 1 - value, found);
  }

  private findSlackSides(j: number, value: 0 | 1): void {
    const { trial, space } = this;
    if (trial.changedCount === 1) return;
    const { rows, columns, values, errors } = space.matrix;
    for (let entry = columns.first[j]; entry !== END; entry = columns.next[entry]) {
      const i = rows.of[entry];
      const side = space.limit[2 * i] < Infinity ? 2 * i : 2 * i + 1;
      if (space.limit[side ^ 1] < Infinity || rows.length[i] > LONGEST_STRENGTHENED) continue;
      // Only the value that loosens the row is tried, so that the coefficient shrinks.
      const coefficient = signOf(side) * values[entry];
      if (coefficient > 0 === (value === 1) || this.slackSides.has(side)) continue;
      let slack = space.limit[side];
      let error = space.limitError[side];
      trial.work += rows.length[i];
      for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
        const a = signOf(side) * values[e];
        const k = columns.of[e];
        const bound = a > 0 ? trial.upper[k] : trial.lower[k];
        const boundError = space.integer[k] ? 0 : roundingOf(bound) + space.boundError(k) + trial.boundError;
        error = errorOfSum(slack, error, -a * bound, errorOfProduct(a, errors[e], bound, boundError));
        slack -= a * bound;
      }
      const rest = Math.abs(coefficient) - slack;
      if (slack < 1e-3 * Math.max(1, Math.abs(coefficient)) || error > NEGLIGIBLE) continue;
      const reason = value
        ? byCases(j, byPremise(side), this.cases[1])
        : byCases(j, this.cases[0], byPremise(side));
      if (rest > 1e-3 || Math.abs(rest) <= error)
        this.slackSides.set(side, { entry, value, slack, error, reason });
    }
  }

  editMatrix(): void {
    const { space } = this;
    const { values, errors } = space.matrix;
    for (const [side, { entry, value, slack, error, reason }] of this.slackSides) {
      const change = signOf(side) * (value === 1 ? slack : -slack);
      const coefficientError = errorOfSum(values[entry], errors[entry], change, error);
      space.setCoefficient(entry, withoutResidue(values[entry] + change, coefficientError), coefficientError);
      if (value === 0) space.lowerLimit(side, slack, error);
      space.log?.side(side, reason);
    }
    for (const { variable, binary, atZero, atOne, equation } of this.equivalences) {
      if (space.removed[variable] || space.removed[binary] || !space.isBinary(binary)) continue;
      if (Math.min(atZero, atOne) < space.lower[variable] || Math.max(atZero, atOne) > space.upper[variable])
        continue;
      if (!maySubstitute(space, variable) || !space.hasRoomToSubstitute(variable, 1)) continue;
      const [zeroError, oneError] = [atZero, atOne].map((value) =>
        space.integer[variable] ? 0 : roundingOf(value) + space.boundError(variable) + this.trial.boundError,
      );
      const stepError = errorOfSum(atOne, oneError, -atZero, zeroError);
      const terms = { index: [binary], values: [atOne - atZero], errors: [stepError] };
      const replacement = { offset: atZero, below: zeroError, above: zeroError, terms };
      if (!space.objective.toleratesShift(variable, atZero) || space.blurs(variable, replacement)) continue;
      space.priority[binary] = Math.max(space.priority[binary], space.priority[variable]);
      if (equation) space.log?.substitution(equation);
      space.substitute(variable, replacement);
    }
  }
}
