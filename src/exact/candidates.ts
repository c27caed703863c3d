import { InputError } from "../model/errors.ts";
import { isMachineFault, tolerate } from "../model/machine-faults.ts";
import { BasisStatus, type OracleLimits } from "../oracles/oracle.ts";
import { decimalOf } from "../rational/decimal.ts";
import { type Rational, ZERO } from "../rational/rational.ts";
import { reconstructVector } from "../rational/reconstruction.ts";
import type { ExactContext } from "./context.ts";
import { boundAt, solveWorkingSet, type WorkingSet } from "./kkt.ts";
import { DEFAULT_OPTIONS, type RefinementOptions } from "./options.ts";
import { type ExactProgram, isFeasible, type PrimalDual, rounded } from "./program.ts";
import { Refinement } from "./refinement.ts";

/** Gleixner and Steffy's β, by which errors may outgrow violations in each round, and f, which spaces the attempts. */
const ERROR_GROWTH = 1.1;
const RECONSTRUCTION_SPACING = 1.2;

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

  private readonly program: ExactProgram;
  private readonly context: ExactContext;
  private readonly options: RefinementOptions;
  private readonly start: RefinementStart;
  private stalls = 0;
  /** The last working set that was solved exactly, if its places alone determined the solution. */
  private solved: Uint8Array | undefined;
  private nextReconstruction = 0;

  constructor(program: ExactProgram, context: ExactContext, start: RefinementStart = {}) {
    this.program = program;
    this.context = context;
    this.options = context.options ?? DEFAULT_OPTIONS;
    this.start = start;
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
    }
  }

  private *refine(): Generator<CandidatePair> {
    const { program, context, options, effort } = this;
    const limits: OracleLimits = {
      cutoff: Infinity,
      iterations: 1000 + 100 * (program.cost.length + program.rows.length),
      interrupted: context.interrupted,
    };
    let workingSet = this.solveFirst(limits);
    if (this.claim) return;
    const start = workingSet?.near ?? { x: program.cost.map(() => ZERO), y: program.rows.map(() => ZERO) };
    let refinement: Refinement | undefined;
    for (;;) {
      if (workingSet) {
        this.stalls = isSame(workingSet.places, this.latest?.places) ? this.stalls + 1 : 0;
        this.latest = workingSet;
        yield { ...workingSet.near, source: "iterate" };
        yield* this.verifyBasis(workingSet, "basis");
      }
      if (context.interrupted()) return;
      refinement ??= new Refinement(program, start, workingSet?.places, context, options);
      if (refinement.violationBits === -Infinity)
        return yield { ...refinement.point, source: "reconstruction" };
      if (workingSet) {
        this.violationBits = refinement.violationBits;
        yield* this.reconstruct(workingSet);
        this.converged = refinement.isWithin(-options.digits * Math.log2(10));
      }
      if (this.converged || effort.rounds >= options.rounds) return;

      const round = refinement.advance(limits);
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
    const oracle = this.context.createOracle(rounded(program));
    const status = oracle.solve(limits);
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
    if ((finish !== "basis" && finish !== "both") || this.stalls < stalls || this.context.interrupted())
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
    const pair = solveWorkingSet(this.program, workingSet, this.context.interrupted);
    if (pair) yield { ...pair, source };
  }

  /** The second finish: fractions with denominators up to √(Δ / 2βᵏ) after round k, the point before the multipliers. */
  private *reconstruct({ places, near }: WorkingSet): Generator<CandidatePair> {
    const { finish } = this.options;
    const { rounds } = this.effort;
    if ((finish !== "reconstruction" && finish !== "both") || rounds < this.nextReconstruction) return;
    this.nextReconstruction = Math.ceil(RECONSTRUCTION_SPACING * rounds);
    this.effort.reconstructions++;
    const bits = Math.floor((-this.violationBits - 1 - rounds * Math.log2(ERROR_GROWTH)) / 2);
    const x = reconstructVector(near.x, bits, (j) => places[j] !== BasisStatus.Free);
    const y = x && isFeasible(this.program, x) ? reconstructVector(near.y, bits) : undefined;
    if (x && y) yield { x, y, source: "reconstruction" };
  }
}

function isSame(places: Uint8Array, others: Uint8Array | undefined): boolean {
  return others !== undefined && places.every((place, k) => place === others[k]);
}
