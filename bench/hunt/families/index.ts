import type { Dice } from "../dice.ts";
import type { Specimen } from "../truth/truth.ts";
import * as combinatorial from "./combinatorial.ts";
import * as curved from "./curved.ts";
import * as epigraphs from "./epigraphs.ts";
import * as learning from "./learning.ts";
import * as linear from "./linear-rows.ts";
import * as planted from "./planted.ts";
import * as quadratic from "./quadratic-rows.ts";
import * as structured from "./structured.ts";

export interface Family {
  readonly draw: (dice: Dice) => Specimen;
  /** Its part of a hunt. Slow families have small ones. */
  readonly share: number;
  /** Its trees may have many thousands of nodes. */
  readonly isLong?: boolean;
}

export const families: Readonly<Record<string, Family>> = {
  lattice: { draw: linear.lattice, share: 18 },
  "integer-qp": { draw: linear.integerQp, share: 14 },
  "mixed-qp": { draw: linear.mixedQp, share: 18 },
  milp: { draw: linear.milp, share: 14 },
  continuous: { draw: linear.continuous, share: 10 },
  regression: { draw: linear.regression, share: 6 },
  logical: { draw: linear.logical, share: 10 },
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
  "mean-risk": { draw: curved.meanRisk, share: 2 },
  "one-norm": { draw: curved.oneNorm, share: 2 },
  logistic: { draw: curved.logistic, share: 1 },
  "conic-program": { draw: planted.conicProgram, share: 3 },
  "matrix-program": { draw: planted.matrixProgram, share: 1 },
  "sparse-program": { draw: planted.sparseProgram, share: 0.03 },
  "rounded-covariance": { draw: planted.roundedCovariance, share: 0.5 },
  "factor-model": { draw: planted.factorModel, share: 0.03, isLong: true },
  sliver: { draw: planted.sliver, share: 0.5 },
  knapsack: { draw: combinatorial.knapsack, share: 1 },
  "lot-sizing": { draw: combinatorial.lotSizing, share: 0.3, isLong: true },
  facilities: { draw: combinatorial.facilities, share: 1 },
  "market-split": { draw: combinatorial.marketSplit, share: 0.5 },
  "long-search": { draw: structured.longSearch, share: 0.1, isLong: true },
  bins: { draw: combinatorial.bins, share: 1 },
  blocks: { draw: combinatorial.blocks, share: 1 },
  "dense-lattice": { draw: structured.denseLattice, share: 1, isLong: true },
  "best-subset": { draw: structured.bestSubset, share: 1 },
  "sparse-regression": { draw: learning.sparseRegression, share: 3 },
  commitment: { draw: structured.commitment, share: 2 },
  "maximum-cut": { draw: structured.maximumCut, share: 0.4, isLong: true },
  "matrix-cover": { draw: structured.matrixCover, share: 0.5 },
  obstacles: { draw: structured.obstacles, share: 1 },
};
