import { addMultiple, largestMagnitude } from "../../linalg/vectors.ts";
import { addRow, rowDot } from "../../model/sparse.ts";
import type { Cone, ConeScaling } from "../cones/cone.ts";
import type { ConicProgram } from "../conic/program.ts";
import { NewtonMatrix } from "./newton-matrix.ts";
import { SchurBlock } from "./schur-block.ts";

/** What the fixed variables may leave of a constraint that is then left out. */
const SATISFIED = 1e-9;
const ROUNDING = 1e-14;
/** A bound beyond this is left out too. The engine still checks it. */
const REMOTE = 1e15;
/** A solve through Schur complements is repeated on its residual, until that is this share of the right side. */
const SCHUR_ACCURACY = 1e-4;
const MOST_SCHUR_ROUNDS = 4;

interface ActiveCone<Scaling> {
  readonly index: number;
  /** Its first constraint. */
  readonly first: number;
  readonly cone: Cone;
  readonly scaling: Scaling;
}

/**
 * The constraints that matter at a node, as s = Gx + h in a cone: first the program's cones, then equations, then
 * one inequality for each side of a bound or row. Constraint k is `sign[k]` times entry `entry[k]` of the stack.
 * Fixed variables count as zero, with their values moved into h.
 */
export class ConstraintStack {
  readonly entry: Int32Array;
  readonly sign: Int8Array;
  readonly h: Float64Array;
  /** The fixed variables' values, and zero elsewhere. */
  readonly fixed: Float64Array;
  readonly isFixed: Uint8Array;
  readonly newton: NewtonMatrix;
  /** The cones that are not settled by the fixed variables: those with a scaling, and the semidefinite ones. */
  active: ActiveCone<ConeScaling>[] = [];
  eliminated: ActiveCone<SchurBlock>[] = [];
  firstEquation = 0;
  firstSide = 0;
  count = 0;

  private readonly scalings: (ConeScaling | SchurBlock)[];
  private readonly values: Float64Array;
  private readonly stacked: Float64Array;
  /** z/s of each side, and the sum of that over an entry's sides. */
  private readonly weight: Float64Array;
  private readonly total: Float64Array;

  constructor(private readonly program: ConicProgram) {
    const size = program.floor.length;
    this.scalings = program.cones.map((cone, c) => cone.createScaling?.() ?? new SchurBlock(program, c));
    this.newton = new NewtonMatrix(program, this.scalings);
    this.entry = new Int32Array(2 * size);
    this.sign = new Int8Array(2 * size);
    [this.h, this.weight] = [0, 1].map(() => new Float64Array(2 * size));
    [this.values, this.stacked, this.total] = [0, 1, 2].map(() => new Float64Array(size));
    this.fixed = new Float64Array(program.cost.length);
    this.isFixed = new Uint8Array(program.cost.length);
  }

  get work(): number {
    return this.scalings.reduce(
      (sum, scaling) => sum + (scaling instanceof SchurBlock ? scaling.work : 0),
      this.newton.work,
    );
  }

  /** Reads the program's bounds. */
  collect(): void {
    const { program, values, fixed, isFixed } = this;
    const { floor, ceiling, starts, cones, matrix } = program;
    const n = fixed.length;
    for (let j = 0; j < n; j++) {
      isFixed[j] = floor[j] === ceiling[j] ? 1 : 0;
      fixed[j] = isFixed[j] ? floor[j] : 0;
    }
    this.stack(fixed, values);
    const isConstant = (e: number) => {
      if (e < n) return isFixed[e] === 1;
      for (let k = matrix.start[e - n]; k < matrix.start[e - n + 1]; k++)
        if (!isFixed[matrix.index[k]]) return false;
      return true;
    };
    const sides: number[] = [];
    const addSide = (e: number, sign: 1 | -1) => {
      const slack = sign * (values[e] - (sign > 0 ? floor[e] : ceiling[e]));
      if (slack < REMOTE && !(slack >= -SATISFIED && isConstant(e))) sides.push(e, sign);
    };

    this.count = 0;
    this.active = [];
    this.eliminated = [];
    for (const [c, cone] of cones.entries()) {
      const entries = Array.from({ length: cone.size }, (_, k) => starts[c] + k);
      const at = Float64Array.from(entries, (e) => values[e] - floor[e]);
      const scaling = this.scalings[c];
      if (!(scaling instanceof SchurBlock)) this.newton.setCone(c, undefined);
      if (entries.every(isConstant) && cone.violation(at) <= SATISFIED) continue;
      if (scaling instanceof SchurBlock) {
        scaling.restrict(
          isFixed,
          (e) => Math.abs(values[e] - floor[e]) <= ROUNDING * Math.abs(floor[e]) && isConstant(e),
        );
        this.eliminated.push({ index: c, first: this.count, cone: scaling.cone, scaling });
        for (const e of scaling.entries) this.add(e, 1);
        continue;
      }
      // Such a cone may have no interior left, which would stall the method.
      if (entries.every((e, k) => k < cone.idleFrom || (at[k] === 0 && isConstant(e)))) {
        for (const e of entries.slice(0, cone.idleFrom)) addSide(e, 1);
        continue;
      }
      this.active.push({ index: c, first: this.count, cone, scaling });
      for (const e of entries) this.add(e, 1);
    }
    this.firstEquation = this.count;
    for (let e = 0; e < starts[0]; e++) {
      if (floor[e] < ceiling[e]) {
        addSide(e, 1);
        addSide(e, -1);
      } else if (Math.abs(values[e] - floor[e]) > SATISFIED || !isConstant(e)) this.add(e, 1);
    }
    this.firstSide = this.count;
    for (let k = 0; k < sides.length; k += 2) this.add(sides[k], sides[k + 1]);
  }

  /** result = Gx */
  multiply(x: Float64Array, result: Float64Array): void {
    const { values, entry, sign } = this;
    this.stack(x, values);
    for (let k = 0; k < this.count; k++) result[k] = sign[k] * values[entry[k]];
  }

  /** The multipliers of the stack's entries that z, times `factor`, adds up to. */
  gather(z: Float64Array, factor: number, multipliers: Float64Array): void {
    const { entry, sign } = this;
    multipliers.fill(0);
    for (let k = 0; k < this.count; k++) multipliers[entry[k]] += factor * sign[k] * z[k];
  }

  /** result −= Gᵀz */
  subtractTransposed(z: Float64Array, result: Float64Array): void {
    const { values } = this;
    const { matrix } = this.program;
    this.gather(z, 1, values);
    for (let j = 0; j < result.length; j++) result[j] -= values[j];
    for (let i = 0; i < matrix.rows; i++) addRow(matrix, i, -values[result.length + i], result);
  }

  /** Factorises, with the cones' present scalings and H = s/z on the sides. A side needs no unknown of its own. */
  factorise(s: Float64Array, z: Float64Array): void {
    const { entry, weight, total, newton, isFixed } = this;
    const { diagonal } = newton;
    total.fill(0);
    for (let k = this.firstSide; k < this.count; k++) {
      weight[k] = z[k] / s[k];
      total[entry[k]] += weight[k];
    }
    for (let e = 0; e < total.length; e++)
      diagonal[e] = e >= isFixed.length ? -1 / total[e] : isFixed[e] ? Infinity : total[e];
    for (let k = this.firstEquation; k < this.firstSide; k++) diagonal[entry[k]] = 0;
    newton.clearComplements();
    for (const { index, scaling } of this.eliminated) newton.addComplement(index, scaling);
    for (const { index, scaling } of this.active) newton.setCone(index, scaling);
    newton.factorise();
  }

  /**
   * Solves QΔx − GᵀΔz = a and GΔx + HΔz = b, which come in `x` and `z` and are overwritten. A semidefinite cone's
   * part of `z` is H⁻¹b instead.
   */
  solve(x: Float64Array, z: Float64Array): void {
    if (this.eliminated.length === 0) this.solveReduced(x, z);
    else this.solveThroughComplements(x, z);
  }

  /** The complements and the products with H⁻¹ round differently, so only the whole system's residual shows the error. */
  private solveThroughComplements(x: Float64Array, z: Float64Array): void {
    const { eliminated, isFixed, count } = this;
    const given = x.slice();
    const step = x.slice();
    const stepOfZ = z.slice(0, count);
    const image = new Float64Array(count);
    x.fill(0);
    z.fill(0, 0, count);
    for (const { first, cone } of eliminated) z.set(stepOfZ.subarray(first, first + cone.size), first);
    let goal = 0;
    for (let round = 0, before = Infinity; round < MOST_SCHUR_ROUNDS; round++) {
      for (let j = 0; j < x.length; j++) step[j] = rowDot(this.program.hessian, j, x) - given[j];
      this.subtractTransposed(z, step);
      for (let j = 0; j < x.length; j++) step[j] = isFixed[j] ? 0 : -step[j];
      const error = largestMagnitude(step);
      if (round === 0) goal = SCHUR_ACCURACY * Math.max(largestMagnitude(given), 1e-7);
      else if (error <= goal || !(error < 0.5 * before)) return;
      before = round === 0 ? Infinity : error;
      this.solveReduced(step, stepOfZ);
      this.multiply(step, image);
      for (const { first, cone, scaling } of eliminated) {
        scaling.divide(image.subarray(first, first + cone.size));
        for (let k = first; k < first + cone.size; k++) stepOfZ[k] = -image[k];
      }
      addMultiple(x, 1, step);
      addMultiple(z, 1, stepOfZ);
      stepOfZ.fill(0);
    }
  }

  private solveReduced(x: Float64Array, z: Float64Array): void {
    const { entry, sign, weight, total, stacked, values: given, firstSide, count } = this;
    const n = x.length;
    given.fill(0).set(x);
    for (let k = 0; k < firstSide; k++) given[entry[k]] = z[k];
    for (let k = firstSide; k < count; k++) {
      const e = entry[k];
      given[e] += sign[k] * z[k] * (e < n ? weight[k] : weight[k] / total[e]);
    }
    stacked.set(given);
    this.newton.solve(stacked);
    for (let j = 0; j < n; j++) x[j] = stacked[j];
    for (let k = 0; k < firstSide; k++) z[k] = -stacked[entry[k]];
    for (let k = firstSide; k < count; k++) {
      const e = entry[k];
      if (e < n) z[k] = weight[k] * (z[k] - sign[k] * stacked[e]);
      else z[k] = weight[k] * (z[k] - sign[k] * given[e]) - (sign[k] * stacked[e] * weight[k]) / total[e];
    }
  }

  private add(e: number, sign: number): void {
    const { floor, ceiling } = this.program;
    this.entry[this.count] = e;
    this.sign[this.count] = sign;
    this.h[this.count++] = sign * (this.values[e] - (sign > 0 ? floor[e] : ceiling[e]));
  }

  private stack(x: Float64Array, result: Float64Array): void {
    const { matrix } = this.program;
    result.set(x);
    for (let i = 0; i < matrix.rows; i++) result[x.length + i] = rowDot(matrix, i, x);
  }
}
