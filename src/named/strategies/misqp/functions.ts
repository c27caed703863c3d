import type { ColumnBounds } from "../../../model/sparse.ts";
import { clamped, sizeOf } from "../../../oracles/nonlinear/point.ts";
import type { Suspended } from "./black-box.ts";
import type { Context } from "./context.ts";

/** Where an evaluation failed, the objective and the violation are infinite. */
export interface FunctionValues {
  readonly x: Float64Array;
  readonly objective: number;
  readonly rows: Float64Array;
  /** ‖g⁻‖∞ */
  readonly violation: number;
}

export interface Linearisation extends FunctionValues {
  readonly gradient: Float64Array;
  /** Dense, by rows. */
  readonly jacobian: Float64Array[];
}

/** How a subproblem differs from the model. */
export interface Variation extends Partial<ColumnBounds> {
  readonly isRelaxed?: boolean;
  /** Points whose integers must not recur: ‖y − yₗ‖² ≥ 1, the rows (33). */
  readonly excluded?: readonly Float64Array[];
}

/** Relative to a function's value, a smaller difference is rounding. */
const ROUNDING = 1e-15;
const START_TRIES = 50;

/** The functions of the model or of a subproblem, with differences for derivatives. */
export class DifferencedFunctions implements ColumnBounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly integer: Uint8Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** The best feasible point that has been evaluated through these functions. */
  best: FunctionValues | undefined;
  private readonly excluded: readonly Float64Array[];

  constructor(
    readonly context: Context,
    {
      lower = context.box.lower,
      upper = context.box.upper,
      isRelaxed = false,
      excluded = [],
    }: Variation = {},
  ) {
    const { integer, rowLower, rowUpper } = context.box;
    this.lower = lower.map((bound, j) => (integer[j] ? Math.ceil(bound) : bound));
    this.upper = upper.map((bound, j) => (integer[j] ? Math.floor(bound) : bound));
    this.integer = isRelaxed ? new Uint8Array(integer.length) : integer;
    this.excluded = [...excluded];
    this.rowLower = Float64Array.from([...rowLower, ...excluded.map(() => 1)]);
    this.rowUpper = Float64Array.from([...rowUpper, ...excluded.map(() => Infinity)]);
  }

  get hasFreeIntegers(): boolean {
    return this.integer.some((flag, j) => flag && this.lower[j] < this.upper[j]);
  }

  isBinary(j: number): boolean {
    return this.integer[j] === 1 && this.upper[j] - this.lower[j] === 1;
  }

  haveSameIntegers(first: Float64Array, second: Float64Array): boolean {
    return this.integer.every((flag, j) => !flag || first[j] === second[j]);
  }

  violationOf(rows: Float64Array): number {
    return rows.reduce(
      (worst, value, i) => Math.max(worst, this.rowLower[i] - value, value - this.rowUpper[i]),
      0,
    );
  }

  isFeasible({ violation }: FunctionValues): boolean {
    return violation <= this.context.feasibility;
  }

  /** At the nearest point that meets the bounds and is integer. */
  *sample(x: Float64Array): Suspended<FunctionValues> {
    const rounded = x.map((value, j) => (this.integer[j] ? Math.round(value) : value));
    const [sample] = yield* this.samples([clamped(rounded, this)]);
    this.remember(sample);
    return sample;
  }

  /** At x, or else at a point drawn ever further from it where the evaluation does not fail. */
  *firstSample(x: Float64Array): Suspended<FunctionValues | undefined> {
    const { lower, upper } = this;
    let sample = yield* this.sample(x);
    const centre = sample.x;
    for (let tries = 0; sample.violation === Infinity && tries < START_TRIES; tries++) {
      const drawn = centre.map((value, j) => {
        const reach = 1.2 ** tries * sizeOf(value);
        const [from, to] = [Math.max(lower[j], value - reach), Math.min(upper[j], value + reach)];
        return from + (to - from) * this.context.random.next();
      });
      sample = yield* this.sample(drawn);
    }
    return sample.violation < Infinity ? sample : undefined;
  }

  /** Forward differences, and Procedure 2.1 for the integers, all in one batch. The `kept` variables take earlier slopes instead. */
  *linearise(
    centre: FunctionValues,
    earlier?: { from: Linearisation; kept: Uint8Array },
  ): Suspended<Linearisation> {
    const { x } = centre;
    const neighbours = Array.from(x, (_, j) => (earlier?.kept[j] ? [] : this.neighboursOf(x, j)));
    const found = yield* this.samples(neighbours.flat());
    const sides = neighbours.map(({ length }) => found.splice(0, length));
    // A small step that failed is tried the other way.
    const failed = [...x.keys()].filter((j) => !this.isOnGrid(j) && sides[j][0]?.violation === Infinity);
    const mirrored = failed.map((j) => clamped(x.with(j, 2 * x[j] - sides[j][0].x[j]), this));
    for (const [k, sample] of (yield* this.samples(mirrored)).entries()) sides[failed[k]] = [sample];

    const lent = (slopes?: Float64Array) => x.map((_, j) => (slopes && earlier?.kept[j] ? slopes[j] : 0));
    const gradient = lent(earlier?.from.gradient);
    const jacobian = Array.from(centre.rows, (_, i) => lent(earlier?.from.jacobian[i]));
    for (const [j, samples] of sides.entries()) {
      const [to = centre, from = centre] = samples.filter(({ violation }) => violation < Infinity);
      if (this.isOnGrid(j)) for (const sample of samples) this.remember(sample);
      if (to.x[j] === from.x[j]) continue;
      const slope = (after: number, before: number) =>
        Math.abs(after - before) <= ROUNDING * Math.abs(before)
          ? 0
          : (after - before) / (to.x[j] - from.x[j]);
      gradient[j] = slope(to.objective, from.objective);
      for (const [i, row] of jacobian.entries()) row[j] = slope(to.rows[i], from.rows[i]);
    }
    return { ...centre, gradient, jacobian };
  }

  private isOnGrid(j: number): boolean {
    return this.integer[j] === 1 && this.context.settings["misqp-differences"] === "grid";
  }

  private neighboursOf(x: Float64Array, j: number): Float64Array[] {
    const isOnGrid = this.isOnGrid(j);
    const step = isOnGrid ? 1 : this.context.settings["misqp-difference-step"] * sizeOf(x[j]);
    const [up, down] = [Math.min(x[j] + step, this.upper[j]), Math.max(x[j] - step, this.lower[j])];
    const values = isOnGrid ? [up, down] : [up - x[j] >= 0.5 * (x[j] - down) ? up : down];
    return values.filter((value) => value !== x[j]).map((value) => x.with(j, value));
  }

  private *samples(points: readonly Float64Array[]): Suspended<FunctionValues[]> {
    const { integer } = this;
    return (yield* this.context.evaluate(points)).map((values, k) => {
      const x = points[k];
      const distances = this.excluded.map((other) =>
        x.reduce((sum, value, j) => sum + integer[j] * (value - other[j]) ** 2, 0),
      );
      const rows = Float64Array.from([...values.subarray(1), ...distances]);
      if (!values.every(Number.isFinite)) return { x, objective: Infinity, rows, violation: Infinity };
      return { x, objective: values[0], rows, violation: this.violationOf(rows) };
    });
  }

  private remember(sample: FunctionValues): void {
    const ownRows = sample.rows.subarray(0, this.context.box.rowLower.length);
    if (this.violationOf(ownRows) <= this.context.feasibility) this.context.offer(sample.x, sample.objective);
    if (this.isFeasible(sample) && sample.objective < (this.best?.objective ?? Infinity)) this.best = sample;
  }
}
