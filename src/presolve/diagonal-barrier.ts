import { segmentDot } from "../linalg/cholesky.ts";
import { FactorMemory } from "../linalg/factors/memory.ts";
import { SquareAlgebra } from "../linalg/factors/square-algebra.ts";

/**
 * The semidefinite program
 *
 *     maximise wᵀd  subject to  S = C − diag(d) − Σ λᵢ (e₀aᵢᵀ + aᵢe₀ᵀ)/2 ⪰ 0
 *
 * in which d covers as many leading diagonal entries as there are weights.
 */
export interface DiagonalProgram {
  readonly order: number;
  /** C, dense. */
  readonly matrix: Float64Array;
  readonly weights: Float64Array;
  /** The vectors aᵢ. */
  readonly borders: readonly Float64Array[];
  /** Which of the unknowns y = (d, λ) must be nonnegative. */
  readonly signed: Uint8Array;
  /** A size that no λᵢ should need. The barrier pushes back beyond it, so that it always has a centre. */
  readonly reach: number;
}

export interface BarrierLimits {
  readonly work: number;
  /** Stop within this distance of the optimum, given the present objective. */
  gap(objective: number): number;
  readonly interrupted?: () => boolean;
}

export interface BarrierResult {
  /** Strictly feasible, converged or not. */
  readonly y: Float64Array;
  readonly converged: boolean;
  readonly work: number;
}

/** About how many Newton steps a solve takes. */
export const USUAL_STEPS = 16;
const MOST_STEPS = 50;
/** Keeps the Newton system definite when rows depend on each other. */
const RIDGE = 1e-13;
const BACKTRACK = 0.7;
const SHORTEST_STEP = 1e-6;
const SHARE_TO_BOUNDARY = 0.9;
/** The share of the start's primal infeasibility that may remain at the end. */
const RESIDUAL_SHARE = 1e-4;

export function choleskyWork(order: number): number {
  return order ** 3 / 10 + 4 * order ** 2;
}

/** The work of one Newton step: an inverse, a matrix product, two line searches and the Newton system. */
export function stepWork(order: number, diagonals: number, borders: number): number {
  return (
    12 * choleskyWork(order) +
    choleskyWork(diagonals + borders) +
    order * borders * (1.5 * order + borders / 2)
  );
}

/**
 * The primal–dual barrier method of Helmberg, Rendl, Vanderbei and Wolkowicz, "An interior-point method for
 * semidefinite programming". Every y is strictly feasible; the primal side becomes feasible on the way.
 * Returns undefined if `start` is not strictly feasible.
 */
export function maximiseDiagonal(
  program: DiagonalProgram,
  start: Float64Array,
  limits: BarrierLimits,
): BarrierResult | undefined {
  return FactorMemory.borrow(Iterate.bytesFor(program.order, start.length), (memory) => {
    const iterate = new Iterate(program, start, memory);
    return iterate.start() ? followPath(program, iterate, limits) : undefined;
  });
}

function followPath(program: DiagonalProgram, iterate: Iterate, limits: BarrierLimits): BarrierResult {
  const { weights } = program;
  const workPerStep = stepWork(program.order, weights.length, program.borders.length);
  let work = 3 * choleskyWork(program.order);
  let residualShare = 1;
  let centring = 0.3;
  for (let step = 0; step < MOST_STEPS && work + workPerStep <= limits.work; step++) {
    if (limits.interrupted?.()) break;
    work += workPerStep;
    const direction = iterate.newtonDirection((centring * iterate.gap()) / iterate.complexity);
    if (!direction) break;
    const primalLength = iterate.advancePrimal(direction);
    const dualLength = iterate.advanceDual(direction);
    if (primalLength === 0 || dualLength === 0) break;
    residualShare *= 1 - primalLength;
    if (residualShare <= RESIDUAL_SHARE && iterate.gap() <= limits.gap(dot(weights, iterate.y))) {
      return { y: iterate.y, converged: true, work };
    }
    // Long steps show that the iterate is near the central path, and can aim further along it.
    centring = Math.max(0.05, 0.5 * (1 - Math.min(primalLength, dualLength)));
  }
  return { y: iterate.y, converged: false, work };
}

/** Over the length of `a`. */
function dot(a: Float64Array, b: Float64Array): number {
  return segmentDot(a, 0, b, 0, a.length);
}

/** target = base + length · change */
function combine(
  target: Float64Array,
  base: Float64Array,
  length: number,
  change: Float64Array,
): Float64Array {
  for (let k = 0; k < target.length; k++) target[k] = base[k] + length * change[k];
  return target;
}

interface Direction {
  readonly y: Float64Array;
  readonly x: Float64Array;
}

/**
 * With Aᵢ = −∂S/∂yᵢ, the central path is XS = μI, xᵢyᵢ = μ and tr(AᵢX) − xᵢ = wᵢ, where xᵢ is zero unless yᵢ is
 * signed and wᵢ is zero for a λ.
 */
class Iterate {
  /** The number of products that equal μ on the path. */
  readonly complexity: number;
  private readonly x: Float64Array;
  /** X and its step. */
  private readonly primal: Float64Array;
  private readonly primalChange: Float64Array;
  /** S, and W = S⁻¹. */
  private readonly slack: Float64Array;
  private readonly inverse: Float64Array;
  private readonly factor: Float64Array;
  private readonly system: Float64Array;
  private readonly secondOrder: Float64Array;
  private readonly squares: SquareAlgebra;
  private readonly systems: SquareAlgebra;

  static bytesFor(order: number, unknowns: number): number {
    return 8 * (order * (6 * order + 2) + unknowns * (unknowns + 2));
  }

  constructor(
    private readonly program: DiagonalProgram,
    public y: Float64Array,
    memory: FactorMemory,
  ) {
    this.squares = new SquareAlgebra(memory, program.order);
    this.systems = new SquareAlgebra(memory, y.length);
    this.complexity = program.signed.reduce((sum, flag) => sum + flag, program.order);
    this.x = new Float64Array(y.length);
    this.primal = this.squares.zeros();
    this.primalChange = this.squares.zeros();
    this.slack = this.squares.zeros();
    this.inverse = this.squares.zeros();
    this.factor = this.squares.zeros();
    this.secondOrder = this.squares.zeros();
    this.system = this.systems.zeros();
  }

  /** Starts from a diagonal X that meets the equations of d. False if y is not feasible. */
  start(): boolean {
    const { order, weights, signed } = this.program;
    const { x, y, primal, slack } = this;
    if (!this.factorSlack(y)) return false;
    this.invertSlack();
    const mu = weights.reduce((sum, weight, j) => sum + weight * slack[j * order + j], 0) / weights.length;
    for (let i = 0; i < y.length; i++) if (signed[i]) x[i] = i < weights.length ? weights[i] : mu / y[i];
    for (let j = 0; j < order; j++) {
      primal[j * order + j] = j < weights.length ? weights[j] + x[j] : mu / slack[j * order + j];
    }
    return true;
  }

  gap(): number {
    return this.squares.innerProduct(this.primal, this.slack) + dot(this.x, this.y);
  }

  /** Mehrotra's predictor and corrector, aimed at `mu`. Undefined if rounding has made the system singular. */
  newtonDirection(mu: number): Direction | undefined {
    const { y, primalChange, secondOrder } = this;
    if (!this.factorSystem(mu)) return undefined;
    secondOrder.fill(0);
    const predictor = this.solve(0, new Float64Array(y.length));
    this.addProduct(secondOrder, primalChange, predictor.y);
    return this.solve(
      mu,
      predictor.x.map((entry, i) => entry * predictor.y[i]),
    );
  }

  /** M + diag(x/y), where Mᵢⱼ = tr(AᵢXAⱼW). */
  private factorSystem(mu: number): boolean {
    const { weights, borders, signed, reach } = this.program;
    const { x, y, primal, inverse, system, squares } = this;
    const [size, first] = [y.length, weights.length];
    squares.multiplyEntries(system, size, primal, inverse, first);
    const corners: { primal: number; inverse: number }[] = [];
    for (const [i, border] of borders.entries()) {
      const [xa, wa] = [squares.times(primal, border), squares.times(inverse, border)];
      const blend = xa.map((entry, j) => inverse[0] * entry + primal[0] * wa[j]);
      corners.push({ primal: xa[0], inverse: wa[0] });
      const row = (first + i) * size;
      for (let j = 0; j < first; j++) system[row + j] = 0.5 * (inverse[j] * xa[j] + primal[j] * wa[j]);
      for (let k = 0; k <= i; k++) {
        const crossed = xa[0] * corners[k].inverse + wa[0] * corners[k].primal;
        system[row + first + k] = 0.25 * (crossed + dot(blend, borders[k]));
      }
      system[row + first + i] += mu / reach ** 2;
    }
    for (let i = 0; i < size; i++) {
      system[i * size + i] = (1 + RIDGE) * system[i * size + i] + (signed[i] ? x[i] / y[i] : 0);
    }
    return this.systems.factor(system);
  }

  /**
   * The Newton step with second-order terms G and g, which are zero for the predictor:
   *
   *     (M + diag(x/y)) Δy = w − tr(Aᵢ(μI + G)W) + (μ − g)/y
   *     ΔX = the symmetric part of (μI + G + XΣΔyᵢAᵢ)W − X,    Δx = (μ − g − xΔy)/y − x
   */
  private solve(mu: number, g: Float64Array): Direction {
    const { order, weights, borders, signed, reach } = this.program;
    const { x, y, primal, primalChange, inverse, system, secondOrder, squares, factor: left } = this;
    left.set(secondOrder);
    for (let j = 0; j < order; j++) left[j * order + j] += mu;
    const change = y.map((entry, i) => (signed[i] ? (mu - g[i]) / entry : 0));
    const traces = squares.productDiagonal(left, inverse);
    for (let j = 0; j < weights.length; j++) change[j] += weights[j] - traces[j];
    if (borders.length > 0) {
      const edge = squares.times(inverse, left.subarray(0, order));
      combine(edge, edge, 1, squares.times(left, inverse.subarray(0, order)));
      for (const [i, border] of borders.entries()) {
        change[weights.length + i] -= 0.5 * dot(edge, border) + (mu * y[weights.length + i]) / reach ** 2;
      }
    }
    this.systems.solve(system, change);

    this.addProduct(left, primal, change);
    squares.symmetricProduct(primalChange, left, inverse);
    squares.combine(primalChange, primalChange, -1, primal);
    return {
      y: change,
      x: x.map((entry, i) => (signed[i] ? (mu - g[i] - entry * change[i]) / y[i] - entry : 0)),
    };
  }

  /** target += matrix · Σ yᵢAᵢ */
  private addProduct(target: Float64Array, matrix: Float64Array, y: Float64Array): void {
    const { weights, borders } = this.program;
    this.squares.addScaledColumns(target, matrix, y.subarray(0, weights.length));
    if (borders.length > 0) this.squares.addBorderProduct(target, matrix, this.combinedBorder(y));
  }

  advancePrimal(direction: Direction): number {
    const { x, primal, primalChange, factor, squares } = this;
    const definite = (step: number) => squares.factor(squares.combine(factor, primal, step, primalChange));
    const length = this.stepLength(x, direction.x, definite);
    squares.combine(primal, primal, length, primalChange);
    combine(x, x, length, direction.x);
    return length;
  }

  advanceDual(direction: Direction): number {
    const trial = this.y.slice();
    const definite = (step: number) => this.factorSlack(combine(trial, this.y, step, direction.y));
    const length = this.stepLength(this.y, direction.y, definite);
    if (length === 0 || !definite(length)) return 0;
    this.y = trial;
    this.invertSlack();
    return length;
  }

  /** At most one, and short of where a signed entry reaches zero or the matrix stops being definite. */
  private stepLength(point: Float64Array, change: Float64Array, definite: (step: number) => boolean): number {
    let step = 1 / SHARE_TO_BOUNDARY;
    for (let i = 0; i < point.length; i++) {
      if (this.program.signed[i] && change[i] < 0) step = Math.min(step, -point[i] / change[i]);
    }
    for (; step > SHORTEST_STEP; step *= BACKTRACK) if (definite(step)) return SHARE_TO_BOUNDARY * step;
    return 0;
  }

  /** Forms S at `y`, and says whether it is definite. */
  private factorSlack(y: Float64Array): boolean {
    const { order, matrix, weights } = this.program;
    const { slack, factor } = this;
    const border = this.combinedBorder(y);
    slack.set(matrix);
    for (let j = 0; j < order; j++) {
      if (j < weights.length) slack[j * order + j] -= y[j];
      slack[j] -= 0.5 * border[j];
      slack[j * order] -= 0.5 * border[j];
    }
    factor.set(slack);
    return this.squares.factor(factor);
  }

  /** Between steps, the second-order term's room is free. */
  private invertSlack(): void {
    this.squares.invert(this.factor, this.secondOrder, this.inverse);
  }

  /** Σ λᵢaᵢ */
  private combinedBorder(y: Float64Array): Float64Array {
    const { order, weights, borders } = this.program;
    const sum = new Float64Array(order);
    for (let i = 0; i < borders.length; i++) combine(sum, sum, y[weights.length + i], borders[i]);
    return sum;
  }
}

/** For each of the first `count` rows of a dense matrix, the Euclidean norm of its off-diagonal entries. */
export function couplings(matrix: Float64Array, order: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) => {
    const [row, after] = [i * order, i * order + i + 1];
    return Math.sqrt(
      segmentDot(matrix, row, matrix, row, i) + segmentDot(matrix, after, matrix, after, order - i - 1),
    );
  });
}
