import { Random } from "../../src/model/random.ts";
import { dot, extremePoints, problemFrom, randomSet } from "./cuts-sets.ts";

/**
 * A `randomSet` that is hard on doubles: variables are shifted by up to 1e8 and lose bounds, and rows are scaled by
 * 1e±8 and gain residues. The points, which were enumerated before that, stay feasible.
 */
export function awkwardSet(seed: number) {
  const set = randomSet(seed);
  const random = new Random(seed + 1e6);
  const sometimes = (...choices) => choices[random.integer(0, choices.length - 1)];
  const shift = set.lower.map(() => (seed % 3 === 1 ? sometimes(0, 0, 1e3, -1e5, 1e8) : 0));
  const far = () => (random.next() < 0.08 ? sometimes(1e9, 1e17, Infinity) : 0);
  const points = extremePoints(set).map((point) => point.map((value, j) => value + shift[j]));
  const rows = set.rows.map((row) => {
    const scale = sometimes(1, 1, 1e-8, 1e8);
    const values = row.values.map((value) => scale * (value || sometimes(0, 0, 0, 4.5e-18, -3e-17)));
    const offset = dot(values, shift);
    return { values, lower: scale * row.lower + offset, upper: scale * row.upper + offset };
  });
  const lower = set.lower.map((bound, j) => bound + shift[j] - far());
  const upper = set.upper.map((bound, j) => bound + shift[j] + far());
  return { problem: problemFrom({ ...set, lower, upper, rows }), points, integers: set.integers };
}

/** Whether the point violates the cut by more than the rounding of the point and of this sum. */
export function exceeds({ index, values, upper }, point): boolean {
  const terms = Array.from(index, (j: number, k) => values[k] * point[j]);
  const size = terms.reduce((sum, term) => sum + Math.abs(term), 0);
  return terms.reduce((sum, term) => sum + term, -upper) > 1e-9 + 1e-15 * size;
}
