import type { Dice } from "../dice.ts";
import type { Specimen } from "../truth/truth.ts";
import * as epigraphs from "./epigraphs.ts";
import * as linear from "./linear-rows.ts";
import * as quadratic from "./quadratic-rows.ts";

export interface Family {
  readonly draw: (dice: Dice) => Specimen;
  /** Its part of a hunt. Slow families have small ones. */
  readonly share: number;
}

export const families: Readonly<Record<string, Family>> = {
  lattice: { draw: linear.lattice, share: 10 },
  "integer-qp": { draw: linear.integerQp, share: 8 },
  "mixed-qp": { draw: linear.mixedQp, share: 10 },
  milp: { draw: linear.milp, share: 8 },
  continuous: { draw: linear.continuous, share: 6 },
  regression: { draw: linear.regression, share: 6 },
  logical: { draw: linear.logical, share: 6 },
  valley: { draw: linear.valley, share: 1 },
  ray: { draw: linear.ray, share: 3 },
  ellipse: { draw: quadratic.ellipse, share: 6 },
  ball: { draw: quadratic.ball, share: 4 },
  parabola: { draw: quadratic.parabola, share: 2 },
  "second-order": { draw: epigraphs.secondOrder, share: 3 },
  rotated: { draw: epigraphs.rotated, share: 2 },
  exponential: { draw: epigraphs.exponential, share: 2 },
  power: { draw: epigraphs.powers, share: 2 },
  semidefinite: { draw: epigraphs.semidefinite, share: 2 },
  "mixed-cones": { draw: epigraphs.mixedCones, share: 1 },
  expressions: { draw: epigraphs.expressions, share: 4 },
};
