import { InputError } from "../model/errors.ts";
import { isMachineFault, tolerate } from "../model/machine-faults.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import { BasisStatus, type OracleLimits } from "../oracles/oracle.ts";
import { decimalOf } from "../rational/decimal.ts";
import { type Rational, roughly, ZERO } from "../rational/rational.ts";
import { reconstructVector } from "../rational/reconstruction.ts";
import { ENTRY_WORK, limited } from "../rational/work.ts";
import type { ExactContext, RefinableOracle } from "./context.ts";
import { boundAt, solveWorkingSet, type WorkingSet } from "./kkt.ts";
import { NewtonOracle } from "./newton-oracle.ts";
import { DEFAULT_OPTIONS, type RefinementOptions } from "./options.ts";
import { type ExactProgram, entriesOf, isFeasible, type PrimalDual, rounded } from "./program.ts";
import { Refinement } from "./refinement.ts";

/** Gleixner and Steffy's β, by which errors may outgrow violations in each round, and f, which spaces the attempts. */
const ERROR_GROWTH = 1.1;
const RECONSTRUCTION_SPACING = 1.2;

/** Violations below 2 to this power leave a correction far less to do than its margins allow. */
export const ENCLOSING_BITS = -112;
/** In variables and rows. A smaller program is solved as quickly from a cold start, which no bad guess can spoil. */
const LEAST_WARM_ORDER = 300;
/** From here on, the factors of a quadratic program's pivoting can cost far more than symmetric ones. */
const LEAST_NEWTON_ORDER = 2000;
/** Of a round of refinement, beside its oracle's. */
const ROUND_PASSES = 5;

/** A pair that may be optimal. The caller checks. */
export interface CandidatePair extends PrimalDual {
  /** An iterate is approximate. The others are exact if they are right at all. */
  readonly source: "guess" | "basis" | "reconstruction" | "iterate";
}

/** An oracle's word that the program has no optimum, with its ray: row multipliers, or a direction. */
export interface OracleClaim {
  readonly status: "infeasible" | "unbounded";
  readonly ray: readonly Rational[];
}

export interface Effort {
  rounds: number;
  factorisations: number;
  reconstructions: number;
  backsteps: number;
}

export interface RefinementStart {
  /** A working set to solve before any oracle runs. */
  readonly guess?: WorkingSet;
  /** Whether to stop when the first solve claims that there is no optimum. Otherwise refinement starts from zero. */
  readonly heedsClaim?: boolean;
  /** An accurate iterate to go on from, in place of the first solve. */
  readonly resumed?: WorkingSet;
  /** Once an exact finish has needed more work than this, refinement goes only as far as an enclosure needs. */
  readonly finishWork?: number;
}

/**
 * Ever better candidates for the optimum of a convex program: the iterates of refinement, and what the two exact
 * finishes of Gleixner and Steffy, "Linear Programming using Limited-Precision Oracles", make of them.
 */
export class Candidates {
  readonly effort: Effort = { rounds: 0, factorisations: 0, reconstructions: 0, backsteps: 0 };
  /** The last iterate, whose violations are below 2^violationBits. */
  latest: WorkingSet | undefined;
  violationBits = Infinity;
  /** Whether the candidates ended because the violations were as small as the options ask. */
  converged = false;
  claim: OracleClaim | undefined;
  isPostponed: boolean;

  private readonly program: ExactProgram;
  private readonly context: ExactContext;
  private readonly options: RefinementOptions;
  private readonly start: RefinementStart;
  private stalls = 0;
  /** The last working set that was solved exactly, if its places alone determined the solution. */
  private solved: Uint8Array | undefined;
  private nextReconstruction = 0;
  /** The latest oracle, and how much of its work the context has been told of. */
  private oracle: RefinableOracle | undefined;
  private reportedWork = 0;
  private usesNewton: boolean;

  constructor(program: ExactProgram, context: ExactContext, start: RefinementStart = {}) {
    this.program = program;
    this.context = context;
    this.options = context.options ?? DEFAULT_OPTIONS;
    this.start = start;
    this.isPostponed = start.finishWork === 0;
    this.usesNewton =
      (start.finishWork ?? Infinity) < Infinity &&
      program.cost.length + program.rows.length >= LEAST_NEWTON_ORDER &&
      program.hessian.some(({ index }) => index.length > 0);
  }

  /** The last iterate, if it is accurate enough for an enclosure. */
  accurateIterate(): WorkingSet | undefined {
    for (const _ of this);
    return this.violationBits <= ENCLOSING_BITS ? this.latest : undefined;
  }

  *[Symbol.iterator](): Generator<CandidatePair> {
    const { guess } = this.start;
    if (guess) yield* this.verifyBasis(guess, "guess");
    try {
      if (!this.context.interrupted()) yield* this.refine();
    } catch (error) {
      // The oracle refused the program, or ran out of memory or of finite numbers: there are no more candidates.
      if (!(error instanceof InputError || error instanceof RangeError || isMachineFault(error))) throw error;
      tolerate(error);
    } finally {
      this.oracle?.release?.();
    }
  }

  private createOracle(program: QuadraticProgram, near?: Float64Array): RefinableOracle {
    this.oracle?.release?.();
    this.oracle = undefined;
    this.reportedWork = 0;
    this.oracle = this.usesNewton ? new NewtonOracle(program, near) : this.context.createOracle(program);
    return this.oracle;
  }

  private isInterrupted(furtherWork = 0): boolean {
    const before = this.reportedWork;
    this.reportedWork = this.oracle?.work ?? 0;
    return this.context.interrupted(this.reportedWork - before + furtherWork);
  }

  private *refine(): Generator<CandidatePair> {
    const { program, options, effort } = this;
    const limits: OracleLimits = {
      cutoff: Infinity,
      iterations: 1000 + 100 * (program.cost.length + program.rows.length),
      interrupted: () => this.isInterrupted(),
    };
    const { resumed } = this.start;
    const roundWork = ROUND_PASSES * ENTRY_WORK * entriesOf(program);
    if (this.isInterrupted(roundWork)) return;
    let workingSet = resumed ?? this.solveFirst(limits);
    if (this.claim) return;
    let refinement: Refinement | undefined;
    for (;;) {
      if (workingSet) {
        this.stalls = isSame(workingSet.places, this.latest?.places) ? this.stalls + 1 : 0;
        this.latest = workingSet;
        yield { ...workingSet.near, source: "iterate" };
        yield* this.verifyBasis(workingSet, "basis");
      }
      if (this.isInterrupted(roundWork)) return;
      refinement ??= new Refinement(
        program,
        workingSet?.near ?? { x: program.cost.map(() => ZERO), y: program.rows.map(() => ZERO) },
        workingSet?.places,
        { createOracle: (given) => this.createOracle(given) },
        options,
        resumed !== undefined || effort.rounds > 0,
      );
      if (refinement.violationBits === -Infinity) {
        this.violationBits = -Infinity;
        return yield { ...refinement.point, source: "reconstruction" };
      }
      if (workingSet) {
        this.violationBits = refinement.violationBits;
        yield* this.reconstruct(workingSet);
        if (this.isPostponed && this.violationBits <= ENCLOSING_BITS) return;
        this.converged = refinement.isWithin(-options.digits * Math.log2(10));
      }
      if (this.converged || effort.rounds >= options.rounds) return;

      const round = refinement.advance(limits);
      if (this.usesNewton && round.status !== "corrected") {
        this.usesNewton = false;
        [refinement, workingSet] = [undefined, this.latest];
        continue;
      }
      if (round.status === "backstepped") effort.backsteps++;
      else effort.rounds++;
      if ("ray" in round) this.noteClaim(round.status, round.ray);
      if (this.claim || round.status === "failed") return;
      workingSet = round.status === "corrected" ? round.workingSet : undefined;
      if (workingSet) this.violationBits = refinement.violationBits;
    }
  }

  /** The program itself in floating point. Its working set is nearly always the optimal one. */
  private solveFirst(limits: OracleLimits): WorkingSet | undefined {
    const { program } = this;
    const { guess } = this.start;
    const near =
      this.usesNewton &&
      guess?.near.x.map((value, j) => boundAt(guess.places[j], program.ranges[j]) ?? value);
    const oracle = this.createOracle(rounded(program), near ? Float64Array.from(near, roughly) : undefined);
    if (guess && guess.places.length >= LEAST_WARM_ORDER && !this.usesNewton)
      startWarm(oracle, guess.places, limits);
    const status = oracle.solve(limits);
    if (this.usesNewton && status === "failed") {
      this.usesNewton = false;
      return this.solveFirst(limits);
    }
    if (this.start.heedsClaim && (status === "infeasible" || status === "unbounded"))
      this.noteClaim(status, oracle.ray);
    if (status !== "optimal") return undefined;
    const places = oracle.workingSet();
    const x = program.cost.map((_, j) => decimalOf(oracle.x[j]));
    const y = program.rows.map((_, i) =>
      places[x.length + i] === BasisStatus.Free ? ZERO : decimalOf(oracle.rowMultipliers[i]),
    );
    return { places, near: { x: x.map((value, j) => boundAt(places[j], program.ranges[j]) ?? value), y } };
  }

  private noteClaim(status: OracleClaim["status"], ray: Float64Array): void {
    const entries = status === "infeasible" ? this.program.rows : this.program.cost;
    this.claim = { status, ray: entries.map((_, k) => decimalOf(ray[k])) };
  }

  /** The first finish: the exact solution of a working set that has stalled. */
  private *verifyBasis(workingSet: WorkingSet, source: CandidatePair["source"]): Generator<CandidatePair> {
    const { finish, stalls } = this.options;
    if (
      (finish !== "basis" && finish !== "both") ||
      this.stalls < stalls ||
      this.isPostponed ||
      this.isInterrupted()
    )
      return;
    const { places, near, keptCosts } = workingSet;
    const determined =
      source === "basis" &&
      !places.includes(BasisStatus.Held) &&
      !keptCosts?.some(({ n }) => n !== 0n) &&
      near.y.every(({ n }, i) => n === 0n || places[near.x.length + i] !== BasisStatus.Free);
    if (determined && isSame(places, this.solved)) return;
    this.solved = determined ? places : undefined;
    this.effort.factorisations++;
    const { finishWork = Infinity } = this.start;
    const poll = limited(finishWork, this.context.interrupted);
    const pair = solveWorkingSet(this.program, workingSet, poll);
    this.isPostponed = !pair && finishWork < Infinity && poll();
    if (pair) yield { ...pair, source };
  }

  /** The second finish: fractions with denominators up to √(Δ / 2βᵏ) after round k, the point before the multipliers. */
  private *reconstruct({ places, near }: WorkingSet): Generator<CandidatePair> {
    const { finish } = this.options;
    const { rounds } = this.effort;
    if (
      (finish !== "reconstruction" && finish !== "both") ||
      this.start.finishWork === 0 ||
      rounds < this.nextReconstruction
    )
      return;
    this.nextReconstruction = Math.ceil(RECONSTRUCTION_SPACING * rounds);
    this.effort.reconstructions++;
    const bits = Math.floor((-this.violationBits - 1 - rounds * Math.log2(ERROR_GROWTH)) / 2);
    const x = reconstructVector(near.x, bits, (j) => places[j] !== BasisStatus.Free);
    const y = x && isFeasible(this.program, x) ? reconstructVector(near.y, bits) : undefined;
    if (x && y) yield { x, y, source: "reconstruction" };
  }
}

/**
 * At a degenerate vertex, what is tight leaves much of the basis open. Without the other bounds no variable that is
 * inside them can leave it, so that the pivots only look for the multipliers.
 */
function startWarm(oracle: RefinableOracle, places: Uint8Array, limits: OracleLimits): void {
  const { hessian, lower, upper } = oracle.program;
  const inside =
    hessian.values.length > 0 ? [] : [...lower.keys()].filter((j) => places[j] === BasisStatus.Free);
  const bounds = inside.map((j) => [lower[j], upper[j]]);
  for (const j of inside) oracle.setBounds(j, -Infinity, Infinity);
  oracle.startFrom?.(places, limits.interrupted);
  if (inside.length > 0) oracle.solve(limits);
  for (const [k, j] of inside.entries()) oracle.setBounds(j, bounds[k][0], bounds[k][1]);
}

function isSame(places: Uint8Array, others: Uint8Array | undefined): boolean {
  return others !== undefined && places.every((place, k) => place === others[k]);
}
