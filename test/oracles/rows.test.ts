import { describe, expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { constraintsOf, replaceRows } from "../../src/model/rows.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { matrixOfRows, sparseDot } from "../../src/model/sparse.ts";
import { BasisStatus, noLimits } from "../../src/oracles/oracle.ts";
import { PivotingOracle } from "../../src/oracles/pivoting/pivoting-oracle.ts";
import { plantedProgram } from "./planted.ts";

const settings = resolveSettings({});

/** A row over a few variables that x misses by `depth`, or meets by as much if that is negative. */
function cutAt(random, x, depth, length = 4) {
  const index = [...new Set(Array.from({ length }, () => random.integer(0, x.length - 1)))];
  const values = index.map(() => (random.integer(1, 24) / 8) * (random.next() < 0.5 ? -1 : 1));
  const activity = sparseDot({ index, values }, x);
  return random.next() < 0.5
    ? { index, values, lower: activity + depth, upper: Infinity }
    : { index, values, lower: -Infinity, upper: activity - depth };
}

/** Each row couples three neighbours. Zero is feasible. */
function chain(n, m, curvature) {
  const random = new Random(n);
  const rows = Array.from({ length: m }, (_, i) => ({
    index: [0, 1, 2].map((k) => (i + k) % n),
    values: [1, 2, 3].map(() => random.integer(1, 8)),
    lower: -Infinity,
    upper: random.integer(2, 20),
  }));
  const diagonal = Array.from({ length: n }, (_, j) =>
    curvature ? { index: [j], values: [curvature] } : { index: [], values: [] },
  );
  const empty = {
    hessian: matrixOfRows(diagonal, n),
    constant: 0,
    cost: Float64Array.from(diagonal, () => -3 * random.next()),
    lower: new Float64Array(n),
    upper: new Float64Array(n).fill(2),
  };
  return replaceRows(empty, rows);
}

function expectAsFresh(oracle, rows, kind) {
  const program = replaceRows(oracle.program, rows);
  const fresh = new PivotingOracle(program, kind, settings);
  const status = oracle.solve(noLimits);
  expect(status).toBe(fresh.solve(noLimits));
  if (status === "optimal")
    expect(Math.abs(oracle.bound - fresh.bound)).toBeLessThan(1e-7 * (1 + Math.abs(fresh.bound)));
  return status;
}

test.each([
  ["sparse", 5000, 1],
  ["sparse", 5000, 0],
  ["dense", 150, 1],
])("ten cuts come and go with no factorisation (%s, %i rows, curvature %i)", (kind, m, curvature) => {
  const program = chain(m, m, curvature);
  const oracle = new PivotingOracle(program, kind, settings);
  const random = new Random(1);
  expect(oracle.solve(noLimits)).toBe("optimal");
  const { factorisations, bound, work } = oracle;
  const places = oracle.workingSet();
  const inside = [...oracle.x.keys()].filter((j) => places[j] === BasisStatus.Free && oracle.x[j] > 0.1);
  const cuts = Array.from({ length: 10 }, () => {
    const index = [0, 1].map((half) => inside[2 * random.integer(0, inside.length / 2 - 1) + half]);
    return { index, values: [1, 1], lower: -Infinity, upper: oracle.x[index[0]] + oracle.x[index[1]] - 0.05 };
  });
  expect(factorisations).toBeGreaterThan(0);

  oracle.addRows(cuts);
  expect(oracle.workingSet()).toEqual(Uint8Array.from([...places, ...cuts.map(() => BasisStatus.Free)]));
  expect(oracle.factorisations).toBe(factorisations);
  expectAsFresh(oracle, [...constraintsOf(program), ...cuts], kind);
  expect(oracle.bound).toBeGreaterThan(bound + 1e-4);
  expect(oracle.factorisations).toBe(factorisations);
  expect(oracle.work - work).toBeLessThan(work);

  for (let last = m + 9; last >= m; last--) oracle.removeRows(new Uint8Array(last + 1).fill(1, last));
  expect(oracle.factorisations).toBe(factorisations);
  expect(oracle.solve(noLimits)).toBe("optimal");
  expect(oracle.bound).toBeCloseTo(bound, 6);
});

describe.each(["dense", "sparse"])("a %s tableau whose rows change", (kind) => {
  test.each([
    ["definite", 30],
    ["singular", 5],
    ["zero", 0],
  ])("answers as a fresh one does when Q is %s", (_, rank) => {
    const seen = new Set();
    let [solves, refactorised] = [0, 0];
    for (let seed = 0; seed < 12; seed++) {
      const random = new Random(seed);
      const planted = plantedProgram(seed, 8 + seed, 2 * (seed % 6), rank);
      const lower = planted.program.lower.map((bound) => Math.max(bound, -20) - 2);
      const upper = planted.program.upper.map((bound) => Math.min(bound, 20) + 2);
      const program = { ...planted.program, lower, upper };
      const untouched = structuredClone(program);
      const oracle = new PivotingOracle(program, kind, settings);
      let rows = constraintsOf(program);
      let [x, saved] = [Float64Array.from(planted.x), new Uint8Array()];
      for (let step = 0; step < 80; step++) {
        const choice = random.next();
        if (choice < 0.35) {
          const count = random.next() < 0.1 ? 30 : random.integer(0, 3);
          const cuts = Array.from({ length: count }, (_, k) =>
            cutAt(random, x, k < 2 ? 0.25 : -random.next()),
          );
          oracle.addRows(cuts);
          rows = [...rows, ...cuts];
        } else if (choice < 0.65) {
          const share = random.next() ** 3;
          const removed = Uint8Array.from(rows, () => +(random.next() < share));
          oracle.removeRows(removed);
          rows = rows.filter((_, i) => !removed[i]);
        } else if (choice < 0.8) {
          const j = random.integer(0, x.length - 1);
          oracle.setBounds(j, lower[j] + random.integer(0, 2), upper[j] - random.integer(0, 2));
        } else if (choice < 0.9) oracle.restore(saved);
        else saved = step > 0 ? oracle.warmStart() : saved;
        if (random.next() < 0.3) continue;
        const before = oracle.factorisations;
        const status = expectAsFresh(oracle, rows, kind);
        seen.add(status);
        solves++;
        refactorised += oracle.factorisations - before;
        if (status === "optimal") x = oracle.x.slice();
      }
      expect(oracle.program).toEqual(replaceRows(oracle.program, rows));
      expect(program).toEqual(untouched);
    }
    expect([...seen].sort()).toEqual(["infeasible", "optimal"]);
    // The engine would recover from wrong factors by making new ones.
    expect(refactorised).toBeLessThan((kind === "dense" ? 0.1 : 0.5) * solves);
  });
});
