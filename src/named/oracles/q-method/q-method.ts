import { solveSquare } from "../../../linalg/dense-lu.ts";
import { addMultiple, dot, norm, scale } from "../../../linalg/vectors.ts";
import type { Settings } from "../../../model/settings.ts";

const CENTRING = 0.25;
const STEP_SHARE = 0.99;
/** σ₂, γ_c and the backtracking of Algorithms 1 and 2. */
const LEAST_DECREASE = 0.9;
const CENTRALITY = 0.1;
const BACKTRACKING = 0.8;
const SHORTEST_STEP = 1e-8;
/** The gap may fall this much faster than the residuals, and under Algorithm 2 these may grow by that factor. */
const LEAD = 1e4;
const GROWTH = 2;
const FEASIBLE = 1e-10;

/** One cone of the pair: minimise cᵀx with Ax = b and x in the cones; maximise bᵀy with z = c − Aᵀy in the cones. */
export interface ConePair {
  /** The columns of A, with the cone's head first. One alone is a nonnegative variable. */
  readonly columns: readonly Float64Array[];
  readonly cost: Float64Array;
}

/**
 * x = Σ λᵢ(1, ±q)/2 and z = Σ ωᵢ(1, ±q)/2. Only the second column q of the paper's rotation Q reaches the iterates, as
 * its other columns are any basis of what is orthogonal to q.
 */
interface Frame {
  readonly lambda: Float64Array;
  readonly omega: Float64Array;
  readonly q: Float64Array;
}

interface Iterate {
  readonly frames: readonly Frame[];
  readonly y: Float64Array;
}

function composed(eigenvalues: Float64Array, q: Float64Array): Float64Array {
  const [first, second = first] = eigenvalues;
  return Float64Array.of((first + second) / 2, ...q.map((entry) => (entry * (first - second)) / 2));
}

/** The infeasible interior-point method of Alizadeh and Xia, "The Q method for second order cone programming". */
export class QMethod {
  private iterate: Iterate;
  private readonly first: { gap: number; primal: number; dual: number };

  constructor(
    private readonly blocks: readonly ConePair[],
    private readonly b: Float64Array,
    private readonly settings: Pick<Settings, "q-update" | "q-steps">,
  ) {
    // x = (2, 1, 0, …) and z = (2, −1, 0, …)
    const frames = blocks.map(({ cost: { length } }) => ({
      lambda: Float64Array.from(length > 1 ? [3, 1] : [2]),
      omega: Float64Array.from(length > 1 ? [1, 3] : [2]),
      q: new Float64Array(length - 1).fill(1, 0, 1),
    }));
    this.iterate = { frames, y: new Float64Array(b.length) };
    this.first = this.errors;
  }

  get y(): Float64Array {
    return this.iterate.y;
  }

  get x(): Float64Array[] {
    return this.iterate.frames.map(({ lambda, q }) => composed(lambda, q));
  }

  /** The norms of the two residuals, and λᵀω, which is 2xᵀz. */
  get errors(): { gap: number; primal: number; dual: number } {
    return this.errorsAt(this.iterate);
  }

  /** False if it can get no further. */
  advance(): boolean {
    const step = this.newtonStep();
    if (!step) return false;
    const [alpha, beta] = (["lambda", "omega"] as const).map((name) => {
      let inverse = STEP_SHARE;
      for (const [k, frame] of this.iterate.frames.entries())
        for (const [i, value] of frame[name].entries())
          inverse = Math.max(inverse, -step.frames[k][name][i] / value);
      return STEP_SHARE / inverse;
    });
    if (this.settings["q-steps"] === "practical") {
      this.iterate = this.movedBy(step, alpha, beta);
      return alpha * beta > 0;
    }
    const { gap } = this.errors;
    for (let length = Math.min(alpha, beta); length > SHORTEST_STEP; length *= BACKTRACKING) {
      const trial = this.movedBy(step, length, length);
      if (!this.isInNeighbourhood(trial, (1 - length * (1 - LEAST_DECREASE)) * gap)) continue;
      this.iterate = trial;
      return true;
    }
    return false;
  }

  /** Section 4.1. Algorithm 2, of section 5.1, also caps the residuals. */
  private isInNeighbourhood(trial: Iterate, largestGap: number): boolean {
    const errors = this.errorsAt(trial);
    const products = trial.frames.flatMap(({ lambda, omega }) => [
      ...lambda.map((value, i) => value * omega[i]),
    ]);
    const share = Math.min(
      (LEAD * errors.gap) / this.first.gap,
      this.settings["q-steps"] === "algorithm-2" ? GROWTH : Infinity,
    );
    return (
      errors.gap <= largestGap &&
      products.every((product) => product >= (CENTRALITY * errors.gap) / products.length) &&
      (["primal", "dual"] as const).every(
        (name) => errors[name] <= Math.max(share * Math.max(this.first[name], 1), FEASIBLE),
      )
    );
  }

  private residualsAt({ frames, y }: Iterate): { primal: Float64Array; dual: Float64Array[] } {
    const primal = this.b.slice();
    const dual = this.blocks.map(({ columns, cost }, k) => {
      const { lambda, omega, q } = frames[k];
      for (const [i, value] of composed(lambda, q).entries()) addMultiple(primal, -value, columns[i]);
      return composed(omega, q).map((z, i) => cost[i] - z - dot(columns[i], y));
    });
    return { primal, dual };
  }

  private errorsAt(iterate: Iterate): { gap: number; primal: number; dual: number } {
    const { primal, dual } = this.residualsAt(iterate);
    const gap = iterate.frames.reduce((sum, { lambda, omega }) => sum + dot(lambda, omega), 0);
    return { gap, primal: norm(primal), dual: norm(dual.map(norm)) };
  }

  /** System (15). Its Schur complement is definite only while λ and ω are ordered oppositely, so it is solved by LU. */
  private newtonStep(): Iterate | undefined {
    const { blocks, iterate } = this;
    const count = iterate.frames.reduce((sum, { lambda }) => sum + lambda.length, 0);
    const mu = (CENTRING * this.errors.gap) / count;
    const residuals = this.residualsAt(iterate);
    const schur = Array.from(this.b, () => new Float64Array(this.b.length));
    const dy = residuals.primal;
    for (const [k, { columns }] of blocks.entries()) {
      const frame = iterate.frames[k];
      const change = changeOfX(frame, frameStep(frame, residuals.dual[k], mu));
      for (const [i, value] of change.entries()) addMultiple(dy, -value, columns[i]);
      addToSchur(schur, columns, frame);
    }
    if (!solveSquare(schur, dy) || !dy.every(Number.isFinite)) return undefined;
    const frames = blocks.map(({ columns }, k) =>
      frameStep(
        iterate.frames[k],
        residuals.dual[k].map((residual, i) => residual - dot(columns[i], dy)),
        mu,
      ),
    );
    return { frames, y: dy };
  }

  private movedBy(step: Iterate, alpha: number, beta: number): Iterate {
    const frames = this.iterate.frames.map(({ lambda, omega, q }, k) => ({
      lambda: lambda.map((value, i) => value + alpha * step.frames[k].lambda[i]),
      omega: omega.map((value, i) => value + beta * step.frames[k].omega[i]),
      q: this.turned(q, scale(step.frames[k].q.slice(), Math.sqrt(alpha * beta))),
    }));
    return { frames, y: this.iterate.y.map((value, j) => value + beta * step.y[j]) };
  }

  /** By Cayley's transformation (13), the exponential (12), or the modified method's normalisation (section 7.1). */
  private turned(q: Float64Array, turn: Float64Array): Float64Array {
    const angle = norm(turn);
    const [along, across] = {
      cayley: [4 - angle * angle, 4],
      exponential: [Math.cos(angle), Math.sin(angle) / angle || 1],
      normalised: [1, 1],
    }[this.settings["q-update"]];
    addMultiple(scale(turn, across), along, q);
    return scale(turn, 1 / norm(turn));
  }
}

/** The changes of a frame that change z by `dz` and aim every λᵢωᵢ at `goal`. */
function frameStep({ lambda, omega, q }: Frame, dz: Float64Array, goal: number): Frame {
  const tail = dz.slice(1);
  const along = dot(q, tail);
  const dOmega = omega.map((_, i) => dz[0] + (i === 0 ? along : -along));
  addMultiple(tail, -along, q);
  return {
    lambda: lambda.map((value, i) => (goal - value * (omega[i] + dOmega[i])) / omega[i]),
    omega: dOmega,
    q: scale(tail, q.length > 1 ? 2 / (omega[0] - omega[1]) : 0),
  };
}

function changeOfX({ lambda, q }: Frame, step: Frame): Float64Array {
  const dx = composed(step.lambda, q);
  addMultiple(dx.subarray(1), (lambda[0] - lambda[1]) / 2, step.q);
  return dx;
}

/** Adds AWAᵀ, where Δx = −WΔz: W is λᵢ/ωᵢ along each (1, ±q), and −(λ₁ − λ₂)/(ω₁ − ω₂) across them. */
function addToSchur(
  schur: Float64Array[],
  [head, ...tail]: readonly Float64Array[],
  { lambda, omega, q }: Frame,
): void {
  const addSquare = (weight: number, v: Float64Array) => {
    for (let j = 0; j < v.length; j++) if (v[j] !== 0) addMultiple(schur[j], weight * v[j], v);
  };
  const along = new Float64Array(head.length);
  for (const [k, column] of tail.entries()) addMultiple(along, q[k], column);
  for (const [i, value] of lambda.entries())
    addSquare(
      value / omega[i] / lambda.length,
      head.map((entry, j) => entry + (i === 0 ? along[j] : -along[j])),
    );
  const across = -(lambda[0] - lambda[1]) / (omega[0] - omega[1]);
  for (const [k, column] of q.length > 1 ? tail.entries() : [])
    addSquare(
      across,
      column.map((entry, j) => entry - q[k] * along[j]),
    );
}
