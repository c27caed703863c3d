import { expect, test } from "vitest";
import { resolveSettings } from "../../src/model/settings.ts";
import { BasisStatus, noLimits } from "../../src/oracles/oracle.ts";
import { oracleNamed } from "../../src/oracles/registry.ts";
import { Polyhedron } from "../../src/search/outer/polyhedron.ts";
import { program } from "../oracles/planted.ts";

const DISCS = 3;

/** Each pair of variables lies in the unit disc. A cut's vector is its outward normal. */
const discs = {
  count: DISCS,
  vectorLength: () => 2,
  first: () => [],
  tighten: () => true,
  rowsOf: (cuts) =>
    cuts.map(({ constraint, z }) => ({
      index: [2 * constraint, 2 * constraint + 1],
      values: [-z[0], -z[1]],
      lower: -Math.hypot(...z),
      upper: Infinity,
    })),
};

function create(name) {
  const cost = Array.from({ length: 2 * DISCS }, () => -1);
  const box = program({ cost, bounds: cost.map(() => [-2, 2]) });
  return new Polyhedron(box, discs, oracleNamed(name), resolveSettings({}));
}

/** Kelley's method, for costs of length one on each disc. */
function solveFor(polyhedron, angle) {
  const { oracle } = polyhedron;
  for (let j = 0; j < 2 * DISCS; j++)
    oracle.setCost(j, (j % 2 ? Math.sin : Math.cos)(angle * (1 + (j >> 1))));
  const missed = () =>
    Array.from({ length: DISCS }, (_, constraint) => ({
      constraint,
      z: oracle.x.slice(2 * constraint, 2 * constraint + 2),
    })).filter(({ z }) => Math.hypot(...z) > 1 + 1e-5);
  do expect(oracle.solve(noLimits)).toBe("optimal");
  while (polyhedron.add(missed()));
  expect(oracle.bound).toBeLessThanOrEqual(-DISCS + 1e-12);
  expect(oracle.bound).toBeGreaterThan(-DISCS - 1e-4);
}

test.each(["active-set", "simplex"])(
  "%s holds few of many cuts, and gets back those of a warm start",
  (name) => {
    const polyhedron = create(name);
    const { oracle } = polyhedron;
    solveFor(polyhedron, 1);
    const [warmStart, bound] = [polyhedron.warmStart(), oracle.bound];
    for (let angle = 2; angle < 100; angle++) {
      solveFor(polyhedron, angle);
      expect(oracle.program.matrix.rows).toBeLessThan(15 * DISCS);
    }
    expect(polyhedron.made).toBeGreaterThan(1000);

    solveFor(polyhedron, 1);
    polyhedron.restore(warmStart);
    expect(polyhedron.warmStart()).toHaveLength(warmStart.length);
    expect(oracle.solve(noLimits)).toBe("optimal");
    expect(oracle.bound).toBeGreaterThan(bound - 1e-9);
  },
);

test("a warm start holds two bits for each place, and then each active cut's constraint and vector", () => {
  const polyhedron = create("simplex");
  const { Free, Upper } = BasisStatus;
  const places = [Upper, Upper, Free, Free, Upper, Upper].reduce(
    (word, place, j) => word | (place << (2 * j)),
    0,
  );
  const words = Uint32Array.of(places, 1, 0, 0, 1, 0, 0);
  new Float32Array(words.buffer).set([1, 0.5], 2);
  new Float32Array(words.buffer).set([0.5, 1], 5);
  polyhedron.restore(new Uint8Array(words.buffer));
  expect(polyhedron.oracle.solve(noLimits)).toBe("optimal");
  expect(polyhedron.oracle.iterations).toBe(0);
  expect(polyhedron.oracle.x[2]).toBeCloseTo(Math.hypot(1, 0.5) / 1.5, 12);
  expect(polyhedron.warmStart()).toEqual(new Uint8Array(words.buffer));
});
