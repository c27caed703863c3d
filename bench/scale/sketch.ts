import { type LinearTerm, ModelBuilder } from "../../src/model/builder.ts";
import type { Model } from "../../src/model/model.ts";
import { Random } from "../../src/model/random.ts";
import { normal, uniform } from "../papers/random.ts";

export const FREE = -Infinity;

/** Modellers' data have few digits. */
export const short = (value: number) => Number(value.toPrecision(5));

export const times = (factor: number, variables: readonly number[]): LinearTerm[] =>
  variables.map((j) => [j, factor]);

/** A model in the making, with the seeded data that go into it. Every name is a letter and a number. */
export class Sketch {
  readonly builder = new ModelBuilder({ normalised: true });
  readonly random: Random;
  /** Summed here, since the builder would sum a million terms in rationals. */
  private constant = 0;

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  uniform(least: number, most: number): number {
    return short(uniform(this.random, least, most));
  }

  normal(deviation = 1): number {
    return short(deviation * normal(this.random));
  }

  real(lower = 0, upper = Infinity, cost = 0): number {
    return this.builder.addVariable(undefined, { lower, upper, cost: short(cost) });
  }

  binary(cost = 0): number {
    return this.builder.addVariable(undefined, { upper: 1, integer: true, cost: short(cost) });
  }

  /** Adds weight · (xⱼ − target)² to the objective, and returns j. The weight should have few digits. */
  square(j: number, weight: number, target = 0): number {
    this.builder.addHessian(j, j, 2 * weight);
    if (target === 0) return j;
    this.builder.addCost(j, Number((-2 * weight * target).toPrecision(14)));
    this.constant += weight * target * target;
    return j;
  }

  atMost(limit: number, ...terms: LinearTerm[][]): number {
    return this.builder.addRow(undefined, -Infinity, short(limit), terms.flat());
  }

  atLeast(limit: number, ...terms: LinearTerm[][]): number {
    return this.builder.addRow(undefined, short(limit), Infinity, terms.flat());
  }

  equal(value: number, ...terms: LinearTerm[][]): number {
    return this.builder.addRow(undefined, short(value), short(value), terms.flat());
  }

  /** least · z ≤ x ≤ most · z. */
  switched(x: number, z: number, least: number, most: number): void {
    this.atMost(0, times(1, [x]), times(-most, [z]));
    if (least !== 0) this.atLeast(0, times(1, [x]), times(-least, [z]));
  }

  build(): Model {
    this.builder.addConstant(this.constant);
    return this.builder.build();
  }
}
