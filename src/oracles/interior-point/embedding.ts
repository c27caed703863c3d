import { segmentDot } from "../../linalg/cholesky.ts";
import { addMultiple, dot } from "../../linalg/vectors.ts";
import { rowDot } from "../../model/sparse.ts";
import { type Cone, type ConeScaling, type ConeSteps, multiplyLowRank, vectors } from "../cones/cone.ts";
import type { ConicIteration, ConicProgram } from "../conic/program.ts";
import type { Corrector } from "../repair.ts";
import { ConstraintStack } from "./constraints.ts";
import { NewtonRepairs } from "./repairs.ts";
import type { SchurBlock } from "./schur-block.ts";

const STEP_SHARE = 0.99;
/** A shorter step than this is a setback, which makes the next ones more careful. */
const SHORT_STEP = 0.02;
const MOST_SETBACKS = 6;
const BACKTRACKING = 0.8;
/** The start gives no weight to a side that is much further away than this. */
const FAR = 1e3;
/** Below this the iterates are as near to a ray as they will come. */
const LEAST_TAU = 1e-24;

/** A cone's share of each vector. */
interface Block<Scaling extends ConeSteps = ConeSteps> {
  readonly scaling: Scaling;
  readonly cone: Cone;
  readonly first: number;
  readonly s: Float64Array;
  readonly z: Float64Array;
  readonly ds: Float64Array;
  readonly dz: Float64Array;
  readonly offset: Float64Array;
  readonly pathZ: Float64Array;
}

/**
 * Predictor and corrector steps on the homogeneous embedding with a quadratic objective (Chen, "Efficient numerical
 * algorithms for large-scale conic optimization", chapter 4). With s and z in the cones, it drives to zero
 *
 *     Qx + qτ − Gᵀz,    Gx + hτ − s,    κ + qᵀx + hᵀz + xᵀQx/τ,    sᵀz + τκ.
 *
 * Then x/τ and z/τ are optimal, or τ vanishes and they grow along a ray.
 */
export class Embedding implements ConicIteration {
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  readonly drift = this;
  readonly interval = 1;
  readonly mostIterations = 200;

  private readonly constraints: ConstraintStack;
  private readonly repairs: NewtonRepairs;
  private blocks: Block[] = [];
  /** The blocks again: those whose H is at hand, and those that give their equations times H⁻¹. */
  private scaled: Block<ConeScaling>[] = [];
  private eliminated: Block<SchurBlock>[] = [];
  private degree = 1;
  private hasDualScaling = false;
  private setbacks = 0;
  /** Even the most careful step could not leave the present point. */
  private isStuck = false;
  private ownWork = 0;
  // The iterate, its residuals and its step. `path` is the step for Δτ = 1, less the iterate over τ.
  private readonly point: Record<"x" | "q" | "curvature" | "residual" | "step" | "path", Float64Array>;
  private readonly slack: Record<
    "s" | "z" | "residual" | "ds" | "dz" | "offset" | "path" | "divided",
    Float64Array
  >;
  private tau = 1;
  private kappa = 1;
  private gapResidual = 0;
  private dTau = 0;
  private dKappa = 0;

  constructor(private readonly program: ConicProgram) {
    this.constraints = new ConstraintStack(program);
    this.repairs = new NewtonRepairs(program, this.constraints);
    const [x, q, curvature, residual, step, path] = vectors(6, program.cost.length);
    this.point = { x, q, curvature, residual, step, path };
    const [s, z, misses, ds, dz, offset, pathZ, divided] = vectors(
      8,
      program.floor.length + program.starts[0],
    );
    this.slack = { s, z, residual: misses, ds, dz, offset, path: pathZ, divided };
    this.x = x.slice();
    this.multipliers = new Float64Array(program.floor.length);
  }

  get work(): number {
    return this.ownWork + this.constraints.work;
  }

  begin(): void {
    const { constraints, program, point } = this;
    constraints.collect();
    constraints.newton.relax();
    for (let j = 0; j < point.q.length; j++)
      point.q[j] = constraints.isFixed[j]
        ? 0
        : program.cost[j] + rowDot(program.hessian, j, constraints.fixed);
    this.scaled = constraints.active.map((active) => this.blockOf(active));
    this.eliminated = constraints.eliminated.map((active) => this.blockOf(active));
    this.blocks = [...this.scaled, ...this.eliminated];
    this.degree = this.blocks.reduce(
      (sum, { scaling }) => sum + scaling.degree,
      1 + constraints.count - constraints.firstSide,
    );
    this.hasDualScaling = this.blocks.some(({ scaling, s }) => !scaling.isSymmetric && s.length > 3);
    this.tau = this.kappa = 1;
    this.setbacks = 0;
    this.isStuck = false;
    this.repairs.hasFactors = false;
    this.startCentred();
    if (this.blocks.every(({ scaling }) => scaling.isSymmetric)) this.startFromLeastSquares();
    this.publish();
  }

  advance(): boolean {
    const { constraints, point, slack, blocks } = this;
    const { s, z, offset } = slack;
    const { count, firstSide } = constraints;
    const mu = (segmentDot(s, 0, z, 0, count) + this.tau * this.kappa) / this.degree;
    if (!blocks.every((block) => block.scaling.update(block.s, block.z, mu, this.setbacks > 0))) return false;
    constraints.factorise(s, z);
    this.measureResiduals();
    this.repairs.hasFactors = true;
    this.solvePath();

    offset.set(s);
    for (const block of this.eliminated) block.offset.set(block.z);
    this.solveStep(1, this.tau * this.kappa);
    const { sigma, share } = this.centring();
    const goal = sigma * mu;
    for (const block of blocks) block.scaling.offset(block.offset, goal, block.ds, block.dz, share);
    for (let k = firstSide; k < count; k++)
      offset[k] = s[k] + (share * slack.ds[k] * slack.dz[k] - goal) / z[k];
    this.solveStep(1 - sigma, this.tau * this.kappa + share * this.dTau * this.dKappa - goal);

    const length = this.centredStep(STEP_SHARE * this.longestStep());
    this.isStuck = !(length > 0) && this.setbacks > 1;
    if (!(length >= SHORT_STEP) && ++this.setbacks > MOST_SETBACKS) return false;
    if (!(length > 0)) return true;
    if (this.tau < LEAST_TAU) return false;
    for (let j = 0; j < point.x.length; j++) point.x[j] += length * point.step[j];
    for (let k = 0; k < count; k++) {
      s[k] += length * slack.ds[k];
      z[k] += length * slack.dz[k];
    }
    this.tau += length * this.dTau;
    this.kappa += length * this.dKappa;
    this.publish();
    this.ownWork += 60 * count + 200 * blocks.length + 4 * this.program.matrix.values.length;
    return true;
  }

  correctors(multipliers: Float64Array): Corrector[] {
    return this.repairs.correctors(this.x, multipliers, this.slack.z.subarray(0, this.constraints.count));
  }

  feasiblePoint(margin: number): Float64Array | undefined {
    if (!this.repairs.hasFactors) return undefined;
    const { constraints, point, slack, tau } = this;
    this.measureResiduals(margin * tau);
    for (let k = 0; k < constraints.count; k++) slack.dz[k] = -slack.divided[k];
    constraints.solve(point.step.fill(0), slack.dz);
    return this.x.map((value, j) => value + point.step[j] / tau);
  }

  private blockOf<Scaling extends ConeSteps>(
    active: Pick<Block<Scaling>, "scaling" | "cone" | "first">,
  ): Block<Scaling> {
    const { slack } = this;
    const [s, z, ds, dz, offset, pathZ] = [
      slack.s,
      slack.z,
      slack.ds,
      slack.dz,
      slack.offset,
      slack.path,
    ].map((vector) => vector.subarray(active.first, active.first + active.cone.size));
    return { scaling: active.scaling, cone: active.cone, first: active.first, s, z, ds, dz, offset, pathZ };
  }

  /** From the affine step: σ, and the share of that step's second order that the corrector takes. */
  private centring(): { sigma: number; share: number } {
    // At the edge of the path's neighbourhood, only a step straight towards the path is sure to stay within it.
    if (this.isStuck) return { sigma: 1, share: 0 };
    if (this.hasDualScaling) {
      // The dual scaling is good only near the path, so the steps are limited by its neighbourhood.
      const reach = this.centredStep(this.longestStep());
      return { sigma: 1 - reach, share: reach * reach };
    }
    const affine = this.longestStep();
    // After a setback, the step aims nearer to the path, and trusts the affine step's second order less.
    return {
      sigma: Math.max((1 - affine) ** 3, this.setbacks > 1 ? 0.3 : 0),
      share: affine < 0.1 ? affine : 1,
    };
  }

  private startCentred(): void {
    const { s, z } = this.slack;
    const { h, firstSide, count } = this.constraints;
    for (const vector of [this.point.x, s, z]) vector.fill(0);
    for (const block of this.blocks) block.scaling.start(block.s, block.z);
    for (let k = firstSide; k < count; k++) {
      s[k] = Math.max(1, h[k]);
      z[k] = 1 / s[k];
    }
  }

  /** Section 4.4.1: the point that meets the equations with the least s and z, each then moved inside its cone. */
  private startFromLeastSquares(): void {
    const { constraints, point, blocks } = this;
    const { s, z, ds, dz } = this.slack;
    const { h, firstEquation, firstSide, count } = constraints;
    for (let k = firstSide; k < count; k++) {
      s[k] = Math.max(1, h[k] / FAR) ** 2;
      z[k] = 1;
    }
    for (const block of blocks) block.scaling.update(block.s, block.z, 1, false);
    constraints.factorise(s, z);
    point.x.fill(0);
    for (let k = 0; k < count; k++) ds[k] = -h[k];
    constraints.solve(point.x, ds);
    for (let j = 0; j < point.x.length; j++)
      point.step[j] = -point.q[j] - rowDot(this.program.hessian, j, point.x);
    constraints.solve(point.step, dz.fill(0));
    constraints.multiply(point.x, s);
    for (let k = 0; k < count; k++) s[k] = k >= firstEquation && k < firstSide ? 0 : s[k] + h[k];
    z.set(dz);

    for (const name of ["s", "z"] as const) {
      const vector = this.slack[name];
      let outside = blocks.reduce((worst, block) => Math.max(worst, block.cone.violation(block[name])), 0);
      for (let k = firstSide; k < count; k++) outside = Math.max(outside, -vector[k]);
      const shift = 1.5 * outside + 1;
      for (const block of blocks)
        for (let k = 0; k < block.s.length; k++) block[name][k] += shift * block.cone.centre[k];
      for (let k = firstSide; k < count; k++) vector[k] += shift;
    }
    for (let k = firstSide; k < count; k++) z[k] /= Math.max(1, h[k] / FAR);
    if (!Number.isFinite(segmentDot(s, 0, z, 0, count))) this.startCentred();
  }

  /** With each cone moved inward by `margin`. */
  private measureResiduals(margin = 0): void {
    const { constraints, point, slack, tau } = this;
    const { x, q, curvature, residual } = point;
    const { h, count, isFixed } = constraints;
    for (let j = 0; j < x.length; j++) {
      curvature[j] = rowDot(this.program.hessian, j, x);
      residual[j] = curvature[j] + tau * q[j];
    }
    constraints.subtractTransposed(slack.z, residual);
    for (let j = 0; j < x.length; j++) if (isFixed[j]) residual[j] = 0;
    constraints.multiply(x, slack.residual);
    for (let k = 0; k < count; k++) slack.residual[k] += tau * h[k] - slack.s[k];
    for (const { first, cone } of margin > 0 ? this.blocks : [])
      addMultiple(slack.residual.subarray(first), -margin, cone.centre);
    slack.divided.set(slack.residual);
    for (const { scaling, first, s } of this.eliminated)
      scaling.divide(slack.divided.subarray(first, first + s.length));
    this.gapResidual = this.kappa + dot(q, x) + segmentDot(h, 0, slack.z, 0, count) + dot(x, curvature) / tau;
  }

  /** Solving for the difference from the iterate keeps the right side as small as the residuals. */
  private solvePath(): void {
    const { constraints, point, slack, tau } = this;
    slack.path.set(slack.s);
    for (const block of this.scaled) multiplyLowRank(block.scaling, block.z, block.pathZ);
    for (let k = 0; k < constraints.count; k++)
      slack.path[k] = -(slack.residual[k] + slack.s[k] + slack.path[k]) / tau;
    // Here Hz = s.
    for (const { first, z, pathZ } of this.eliminated)
      for (let k = 0; k < z.length; k++) pathZ[k] = -(slack.divided[first + k] + 2 * z[k]) / tau;
    for (let j = 0; j < point.x.length; j++) point.path[j] = -point.residual[j] / tau;
    constraints.solve(point.path, slack.path);
  }

  /** The step that takes this share off the residuals, with Δs + HΔz = −offset and κΔτ + τΔκ = −pairOffset. */
  private solveStep(share: number, pairOffset: number): void {
    const { constraints, point, slack, tau, kappa, gapResidual } = this;
    const { s, z, ds, dz, offset } = slack;
    const { h, count, firstEquation, firstSide } = constraints;
    for (let j = 0; j < point.x.length; j++) point.step[j] = -share * point.residual[j];
    for (let k = 0; k < count; k++) dz[k] = -share * slack.divided[k] - offset[k];
    constraints.solve(point.step, dz);
    const gapSlope = (dx: Float64Array, direction: Float64Array) =>
      dot(point.q, dx) + (2 * dot(point.curvature, dx)) / tau + segmentDot(h, 0, direction, 0, count);
    this.dTau =
      (pairOffset / tau - share * gapResidual - gapSlope(point.step, dz)) /
      ((gapResidual - 2 * kappa) / tau + gapSlope(point.path, slack.path));
    this.dKappa = -(pairOffset + kappa * this.dTau) / tau;
    for (let j = 0; j < point.x.length; j++) point.step[j] += this.dTau * (point.x[j] / tau + point.path[j]);
    for (let k = 0; k < count; k++) dz[k] += this.dTau * (z[k] / tau + slack.path[k]);
    for (const block of this.scaled) multiplyLowRank(block.scaling, block.dz, block.ds);
    for (let k = 0; k < firstEquation; k++) ds[k] = -offset[k] - ds[k];
    ds.fill(0, firstEquation, firstSide);
    for (let k = firstSide; k < count; k++) ds[k] = -offset[k] - (s[k] / z[k]) * dz[k];
    if (this.eliminated.length === 0) return;
    const image = new Float64Array(count);
    constraints.multiply(point.step, image);
    for (const { first, cone } of this.eliminated)
      for (let k = first; k < first + cone.size; k++)
        ds[k] = image[k] + this.dTau * h[k] + share * slack.residual[k];
  }

  private longestStep(): number {
    const { s, z, ds, dz } = this.slack;
    const { firstSide, count } = this.constraints;
    let inverse = Math.max(1, -this.dTau / this.tau, -this.dKappa / this.kappa);
    for (let k = firstSide; k < count; k++) inverse = Math.max(inverse, -ds[k] / s[k], -dz[k] / z[k]);
    return this.blocks.reduce(
      (most, block) => block.scaling.stepLength(block.ds, block.dz, most),
      1 / inverse,
    );
  }

  private centredStep(most: number): number {
    const { s, z, ds, dz } = this.slack;
    const { blocks, constraints } = this;
    if (blocks.every(({ scaling }) => scaling.isSymmetric)) return most;
    for (let length = most; length > 0.1 * SHORT_STEP; length *= BACKTRACKING) {
      let gap = (this.tau + length * this.dTau) * (this.kappa + length * this.dKappa);
      for (let k = 0; k < constraints.count; k++) gap += (s[k] + length * ds[k]) * (z[k] + length * dz[k]);
      const mu = gap / this.degree;
      if (blocks.every((block) => block.scaling.staysCentred(block.ds, block.dz, length, mu))) return length;
    }
    return 0;
  }

  private publish(): void {
    const { x, constraints, tau } = this;
    for (let j = 0; j < x.length; j++) x[j] = constraints.fixed[j] + this.point.x[j] / tau;
    constraints.gather(this.slack.z, 1 / tau, this.multipliers);
  }
}
