import { Random } from "../../src/model/random.ts";
import { Lattice } from "../../src/specialised/fast-qpa/lattice.ts";
import { levelsOf } from "../../src/specialised/fast-qpa/levels.ts";
import { dualRowsOf } from "../../src/specialised/fast-qpa/rows.ts";
import { separableWeights } from "../../src/specialised/fast-qpa/separable.ts";
import { sphereOf } from "../../src/specialised/fast-qpa/sphere.ts";
import { randomMiqp, solveSystem } from "../support/brute-force.ts";

/** A model of the brute-force tests, with enough added to Q's diagonal to make it definite. */
export function definiteMiqp(seed: number, kind: string) {
  const miqp = randomMiqp(seed, kind);
  for (const [j, row] of miqp.hessian.entries()) row[j] += seed % 2 === 0 ? 1 : 0.0625;
  return miqp;
}

/**
 * A closest-point problem ½‖T·x − t‖² in a skewed basis, with free integers. T is unimodular, so the optimum is
 * known: T·x is the rounding of t.
 */
export function skewedLattice(seed: number, size: number, shears: number) {
  const random = new Random(seed);
  const list = (make) => Array.from({ length: size }, (_, k) => make(k));
  const basis = list((i) => list((j) => (i === j ? 1 : 0)));
  for (let k = 0; k < shears; k++) {
    const i = random.integer(0, size - 1);
    const other = basis[(i + random.integer(1, size - 1)) % size];
    const sign = 2 * random.integer(0, 1) - 1;
    basis[i] = basis[i].map((entry, j) => entry + sign * other[j]);
  }
  const target = list(() => random.integer(-400, 400) / 64);
  const miqp = {
    integers: size,
    lower: list(() => -Infinity),
    upper: list(() => Infinity),
    hessian: list((i) => list((j) => basis.reduce((sum, row) => sum + row[i] * row[j], 0))),
    cost: list((j) => -basis.reduce((sum, row, k) => sum + row[j] * target[k], 0)),
    rows: [],
    scales: { objective: 0, rows: [], variables: list(() => 0) },
  };
  const optimum = target.reduce((sum, t) => sum + ((Math.round(t) - t) ** 2 - t ** 2) / 2, 0);
  const solution = solveSystem(basis.map((row, k) => [...row, Math.round(target[k])])).map(Math.round);
  return { miqp, optimum, solution };
}

/** The levels that the root prepares for a hard model, which a small one never gets. */
export function preparedLevels(problem) {
  const sphere = sphereOf(problem);
  const lattice = new Lattice(problem, sphere);
  lattice.sort();
  lattice.reduce(() => false);
  const levels = levelsOf(problem, sphere, lattice, dualRowsOf(problem, sphere));
  return { ...levels, weights: separableWeights(levels, 1e8, () => false).weights };
}
