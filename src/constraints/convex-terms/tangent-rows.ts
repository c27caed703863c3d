import { dot, largestMagnitude } from "../../linalg/vectors.ts";
import type { CutVector } from "../../model/handler.ts";
import { Tape } from "../../model/nonlinear/tape.ts";
import { sparseDot } from "../../model/sparse.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import { affineArguments } from "../../presolve/nonlinear/arguments.ts";
import type { ConvexForm } from "../../presolve/nonlinear/convex-form.ts";
import { GraphStructure } from "../../presolve/nonlinear/structure.ts";

/** A tangent this many times steeper than that at the anchor gives way to a gentler one that also does the job. */
const STEEP = 1e6;
/** But one this many times as steep as at the relaxation's optimum is needed to enclose that. */
const NEEDED = 10;
/** The gentler one has to raise the term by this share, or rounds of them would only creep up to that limit. */
const WORTHWHILE = 0.1;
/** No row can usefully hold a larger slope beside the term's own coefficient of one. */
const STEEPEST = 1e12;
/** Farther out, a slope that still matters can be below every tolerance, and the tangent would pass for a bound. */
const FARTHEST = 1e15;
/** A slope below this says nothing of the scale of the tangents to come. */
const FLAT = 1e-6;
const BISECTIONS = 50;
/** Relative to a term's value, a miss that is rounding. */
const ROUNDING = 1e-11;

/**
 * The cuts of a convex form: its cones', and then, for each term g with its variable t, the tangents
 * t ≥ g(p) + ∇g(p)ᵀ(x − p). Those hold for every p of the box and the domain, however p was found, and every bound
 * rests on that alone. A tangent's vector is p. Cuts travel in single precision, so it holds each entry in two parts.
 */
export class TangentRows extends ConeRows {
  declare readonly patterns: readonly Int32Array[];
  declare readonly entries: readonly Float64Array[];
  /** The last solution of a continuous program, from which rays are followed. */
  lastOptimum: Float64Array | undefined;
  /** For each variable, the size of the arguments that tangents have touched, in its own units. */
  readonly reaches: Float64Array;
  farthest = 0;
  private readonly tapes: readonly Tape[];
  private readonly firstColumn: number;
  private readonly point: Float64Array;
  /** For each term, a point where it has a slope, and the steepness that counts as moderate. */
  private readonly homes: readonly ({ readonly x: Float64Array; readonly steep: number } | undefined)[];

  constructor(
    readonly form: ConvexForm,
    anchors: readonly Float64Array[],
  ) {
    super(form.cones);
    this.tapes = form.terms.map((node) => new Tape(form.graph, node));
    this.firstColumn = form.problem.cost.length - form.terms.length;
    this.point = new Float64Array(this.firstColumn);
    const extended = anchors.map((anchor) => this.withArguments(anchor));
    this.reaches = new Float64Array(form.problem.cost.length);
    for (const { index, values, constant } of affineArguments(new GraphStructure(form.graph), form.terms))
      for (let k = 0; k < index.length; k++)
        for (const anchor of extended)
          this.noteReach(index[k], Math.abs(anchor[index[k]]) + Math.abs(constant / values[k]));
    const patterns = this.tapes.map(({ variables }, k) =>
      Int32Array.from([...variables, this.firstColumn + k]),
    );
    this.patterns = [...this.patterns, ...patterns];
    this.entries = [
      ...this.entries,
      ...this.tapes.map(({ variables }) => new Float64Array(2 * variables.length)),
    ];
    this.homes = this.tapes.map((tape) => {
      const slopes = extended.map((anchor) => this.steepnessAt(tape, anchor));
      const first = slopes.findIndex((slope) => slope < STEEPEST);
      const needed = NEEDED * Math.max(...slopes.filter((slope) => slope < STEEPEST));
      const steep = Math.min(Math.max(STEEP * (1 + slopes[first]), needed), STEEPEST);
      return first < 0 ? undefined : { x: extended[first], steep };
    });
  }

  /** Those of the form that the cuts can hold. */
  get variables(): number[] {
    return [...new Set(this.patterns.flatMap((pattern) => [...pattern]))];
  }

  /** By how much the form's point x misses the worst of the cones and the terms. */
  violation(x: Float64Array): number {
    const missOf = (tape: Tape, k: number) => tape.valueAt(x) - x[this.firstColumn + k];
    return this.tapes.reduce((worst, tape, k) => Math.max(worst, missOf(tape, k)), this.evaluate(x));
  }

  /** A point of the statement, as one of the form. */
  lift(x: Float64Array): Float64Array {
    const lifted = new Float64Array(this.firstColumn + this.tapes.length);
    lifted.set(this.withArguments(x));
    for (const [k, tape] of this.tapes.entries()) lifted[this.firstColumn + k] = tape.valueAt(lifted) || 0;
    return lifted;
  }

  /** The tangents at a point of the statement, or as near it as a slope allows; and the cuts that a solve's multipliers give the cones. */
  touching(point: Float64Array, rowMultipliers?: Float64Array): CutVector[] {
    const x = this.withArguments(point);
    const entries = this.system.offsets.length;
    const ofCones = entries > 0 && rowMultipliers?.length ? this.active(rowMultipliers.slice(-entries)) : [];
    const tangents = this.tapes.flatMap((tape, k) => {
      const home = this.homes[k];
      if (this.steepnessAt(tape, x) < (home?.steep ?? STEEPEST)) return [this.tangent(k)];
      for (let share = 1e-9; home && share < 1; share *= 10)
        if (this.steepnessAt(tape, x, home.x, share) < home.steep) return [this.tangent(k)];
      return [];
    });
    return [...ofCones, ...tangents];
  }

  /** The tangents at a point of the statement that `touching` finds too steep. Only they give the bound at such a point. */
  steepAt(point: Float64Array): CutVector[] {
    const x = this.withArguments(point);
    return this.tapes.flatMap((tape, k) => {
      const steepness = this.steepnessAt(tape, x);
      return steepness >= (this.homes[k]?.steep ?? STEEPEST) && steepness < STEEPEST ? [this.tangent(k)] : [];
    });
  }

  /** For each term that is flat at the point, the tangents a unit to either side, from which an oracle takes its scaling. */
  flanking(point: Float64Array): CutVector[] {
    const x = this.withArguments(point);
    const moved = x.slice();
    return this.tapes.flatMap((tape, k) => {
      const [j] = tape.variables;
      return (this.steepnessAt(tape, x) < FLAT ? [-1, 1] : []).flatMap((step) => {
        moved[j] = x[j] + step;
        const steepness = this.steepnessAt(tape, moved);
        moved[j] = x[j];
        return steepness < STEEP ? [this.tangent(k)] : [];
      });
    });
  }

  /** Cuts that the form's point x misses by more than `floor`, and by this share of the worst miss. */
  override separating(x: Float64Array, floor: number, share = 0): CutVector[] {
    let worst = this.evaluate(x);
    for (const [k, tape] of share > 0 ? this.tapes.entries() : [])
      worst = Math.max(worst, tape.valueAt(x) - x[this.firstColumn + k] || 0);
    const least = Math.max(floor, share * worst);
    const cuts = [...this.deepest(least), ...this.tapes.flatMap((_, k) => this.separate(k, x, least) ?? [])];
    // The worst miss may be so steep that only gentler tangents can be made.
    return cuts.length === 0 && least > floor ? this.separating(x, floor) : cuts;
  }

  /** Cuts that end a ray of the form's problem: for each term, the nearest tangent that climbs faster than it does. */
  override blocking(ray: Float64Array, point = this.point): CutVector[] {
    const from = this.withArguments(point);
    this.evaluate(ray, 0);
    const tangents = this.tapes.flatMap((tape, k) => {
      const direction = Float64Array.from(tape.variables, (j) => ray[j]);
      return this.tangentAlong(
        k,
        from,
        direction,
        (climb) => climb - ray[this.firstColumn + k] > 1e-7 * Math.abs(climb),
      );
    });
    return [...this.deepest(0), ...tangents];
  }

  /** For each term, a steeper tangent than that at the point and a gentler one. With that one alone, the optimum is a whole line. */
  enclosing(point: Float64Array): CutVector[] {
    const from = this.withArguments(point);
    return this.tapes.flatMap((tape, k) => {
      if (!(this.steepnessAt(tape, from) < STEEPEST)) return [];
      const gradient = tape.gradient.slice();
      const own = dot(gradient, gradient);
      return [1, -1].flatMap((side) =>
        this.tangentAlong(
          k,
          from,
          gradient.map((slope) => side * slope),
          (climb) => climb - side * own > WORTHWHILE * own,
        ),
      );
    });
  }

  /** The first tangent of term k on a line, if any, whose slope along the `direction` is enough. */
  private tangentAlong(
    k: number,
    from: Float64Array,
    direction: Float64Array,
    isEnough: (climb: number) => boolean,
  ): CutVector[] {
    const tape = this.tapes[k];
    const length = largestMagnitude(direction);
    let [near, far] = [0, Infinity];
    // Tenfold steps, and then halved ones once they have passed the end of the slopes.
    for (let step = 0, reach = 1e-3; length > 0 && step < BISECTIONS; step++) {
      for (const [p, j] of tape.variables.entries())
        this.point[j] = from[j] + (reach / length) * direction[p];
      if (!(this.steepnessAt(tape, this.point) < STEEPEST)) far = reach;
      else if (isEnough(dot(direction, tape.gradient))) return [this.tangent(k)];
      else near = reach;
      reach = far < Infinity ? (near + far) / 2 : 10 * reach;
    }
    return [];
  }

  /** Whether the ray moves a variable of a term or of a cone. */
  isMovedBy(ray: Float64Array): boolean {
    const moves = (variables: Int32Array) => variables.some((j) => ray[j] !== 0);
    const lowersTerm = ray.subarray(this.firstColumn).some((step) => step < 0);
    return (
      lowersTerm || moves(this.system.matrix.index) || this.tapes.some(({ variables }) => moves(variables))
    );
  }

  override tighten(cut: CutVector): boolean {
    const tape = this.tapes[cut.constraint - this.system.cones.length];
    if (!tape) return super.tighten(cut);
    tape.variables.forEach((j, p) => {
      this.point[j] = cut.z[2 * p] + cut.z[2 * p + 1];
    });
    return this.steepnessAt(tape, this.point) < 2 * STEEPEST;
  }

  override write(cut: CutVector, target: Float64Array, at: number): number {
    const tape = this.tapes[cut.constraint - this.system.cones.length];
    if (!tape) return super.write(cut, target, at);
    this.tighten(cut);
    const { variables, gradient } = tape;
    // Between the term's units and its variables'.
    const scale = 1 / Math.sqrt(Math.max(largestMagnitude(gradient), 1));
    let lower = tape.valueAt(this.point);
    let sizes = 0;
    for (let p = 0; p < variables.length; p++) {
      target[at + p] = -scale * gradient[p];
      lower -= gradient[p] * this.point[variables[p]];
      sizes += Math.abs(gradient[p] * this.point[variables[p]]) + Math.abs(lower) / 2;
      this.noteReach(variables[p], Math.abs(this.point[variables[p]]));
    }
    target[at + variables.length] = scale;
    return scale * (lower - tape.roundingError() - Number.EPSILON * sizes);
  }

  private noteReach(j: number, reach: number): void {
    this.reaches[j] = Math.max(this.reaches[j], reach);
    this.farthest = Math.max(this.farthest, reach);
  }

  private withArguments(x: Float64Array): Float64Array {
    const named = this.form.arguments.map((argument) => argument.constant + sparseDot(argument, x));
    return Float64Array.from([...x.subarray(0, this.firstColumn - named.length), ...named]);
  }

  private separate(k: number, x: Float64Array, least: number): CutVector | undefined {
    const [tape, home, t] = [this.tapes[k], this.homes[k], x[this.firstColumn + k]];
    const cutsOff = (share = ROUNDING) => {
      let height = tape.valueAt(this.point);
      for (const [p, j] of tape.variables.entries()) height += tape.gradient[p] * (x[j] - this.point[j]);
      return height - t > least + share * Math.abs(height);
    };
    const steepness = this.steepnessAt(tape, x);
    if (steepness < (home?.steep ?? STEEPEST)) return cutsOff() ? this.tangent(k) : undefined;
    if (tape.valueAt(this.point) - t <= least) return undefined;
    // The nearer to x a tangent touches, the higher it is at x.
    let [near, far] = [0, 1];
    for (let step = 0; home && step < BISECTIONS; step++) {
      const share = (near + far) / 2;
      if (!(this.steepnessAt(tape, x, home.x, share) < home.steep)) near = share;
      else if (cutsOff(steepness < STEEPEST ? WORTHWHILE : ROUNDING)) return this.tangent(k);
      else far = share;
    }
    return this.steepnessAt(tape, x) < STEEPEST && cutsOff() ? this.tangent(k) : undefined;
  }

  /** Moves `point` to x, or a share of the way from it to another, within the box. Infinity if there is no slope. */
  private steepnessAt(tape: Tape, x: Float64Array, other = x, share = 0): number {
    const { lower, upper } = this.form.problem;
    for (const j of tape.variables) {
      this.point[j] = Math.max(lower[j], Math.min(x[j] + share * (other[j] - x[j]), upper[j]));
      if (Math.abs(this.point[j]) > FARTHEST) return Infinity;
    }
    this.separationWork += 3 * tape.work;
    const isSmooth = Number.isFinite(tape.valueAt(this.point)) && tape.differentiate();
    return isSmooth ? largestMagnitude(tape.gradient) : Infinity;
  }

  /** The cut at `point`. */
  private tangent(k: number): CutVector {
    const { variables } = this.tapes[k];
    const z = new Float64Array(2 * variables.length);
    variables.forEach((j, p) => {
      z[2 * p] = Math.fround(this.point[j]);
      z[2 * p + 1] = Math.fround(this.point[j] - z[2 * p]);
    });
    return { constraint: this.system.cones.length + k, z };
  }
}
