import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { separators } from "../../src/search/cuts/registry.ts";
import { Separation } from "../../src/search/cuts/separation.ts";
import { Structure } from "../../src/search/cuts/structure.ts";
import { NodeDomain } from "../../src/search/domain.ts";
import { awkwardSet, exceeds } from "./awkward-sets.ts";
import { problemFrom } from "./cuts-sets.ts";

const sets = Array.from({ length: 300 }, (_, seed) => awkwardSet(seed));

function cutsAt(problem, x, tableauRow = () => undefined) {
  const separation = new Separation(new Structure(problem, [], []));
  separation.beginRound({ program: problem, x: Float64Array.from(x), tableauRow, work: 0 }, 100);
  return separators.flatMap((separator) => separation.run(separator, Infinity));
}

test("a residue as an integer's coefficient, which implies a bound of 5e16, gives no wrong cut", () => {
  // Tangents of an ellipse, with the feasible point (−1, 1, 0.4, 0.9).
  const rows = [
    { values: [0, -4.5025489206696626e-18, -0.14142135623730953, -0.14142135623730953], lower: -0.2179449 },
    { values: [0.9996706424540258, 0, 1, 0], lower: -0.6403849415727767 },
    { values: [0, 0.025633145458215236, 0, 1], lower: 0.014367292665810933 },
  ];
  const problem = problemFrom({ integers: 2, lower: [-5, -5, 0, 0], upper: [4, Infinity, 2, 2], rows });
  const x = [-2.181194248588497, 0.5209936555016046, 1.540090566, 0.0010125865115310276];
  const cuts = cutsAt(problem, x);
  expect(cuts.length).toBeGreaterThan(0);
  expect(cuts.filter((cut) => exceeds(cut, [-1, 1, 0.4, 0.9]))).toEqual([]);
});

test("cuts keep every point, whatever the shifts, scales, residues and far bounds", () => {
  let count = 0;
  for (const [seed, { problem, points }] of sets.entries()) {
    const random = new Random(seed);
    for (let trial = 0; trial < 12; trial++) {
      const [one, other] = [0, 1].map(() => points[random.integer(0, points.length - 1)]);
      const x = one.map((value, j) => value + random.integer(0, 1) * random.next() * (other[j] - value));
      const cuts = cutsAt(problem, x, () =>
        problem.rowLower.map(() => random.integer(-1, 1) * random.next()),
      );
      count += cuts.length;
      expect(
        cuts.filter((cut) => points.some((point) => exceeds(cut, point))),
        `seed ${seed}`,
      ).toEqual([]);
    }
  }
  expect(count).toBeGreaterThan(300);
});

test("propagation keeps every point of such sets, as its integers are fixed and freed", () => {
  let moved = 0;
  for (const [seed, { problem, points, integers }] of sets.entries()) {
    const random = new Random(seed);
    const domain = new NodeDomain(problem, 1e-6, true);
    for (let trial = 0; trial < 4; trial++) {
      const point = points[random.integer(0, points.length - 1)];
      for (let j = 0; j < integers; j++) {
        domain.fix(j, point[j]);
        const mark = domain.mark;
        expect(domain.propagate(), `seed ${seed}`).toBe(true);
        moved += domain.mark - mark;
        const isOutside = (value, k) =>
          Math.max(domain.lower[k] - value, value - domain.upper[k]) > 1e-9 + 1e-15 * Math.abs(value);
        expect(point.some(isOutside), `seed ${seed}`).toBe(false);
      }
      domain.undo(0);
    }
  }
  expect(moved).toBeGreaterThan(1000);
});
