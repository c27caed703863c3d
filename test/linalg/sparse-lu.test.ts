import { expect, test } from "vitest";
import { compile } from "../../scripts/assemble.mjs";
import { newMemory, WasmModule } from "../../src/linalg/wasm-module.ts";
import { Random } from "../../src/model/random.ts";
import { solveSystem } from "../support/brute-force.ts";

const binary = await compile(["test/linalg/assembly/factors.ts"], "checked");
const lu = new WasmModule(binary.toString("base64")).instantiate(newMemory(0), {
  host: { interruption: () => 0 },
});
const ORDER = lu.ORDER.value;

/** Symmetric, indefinite and sparse, with zeros on the diagonal as in a saddle-point system. */
function randomMatrix(random, density) {
  const dense = Array.from({ length: ORDER }, () => new Array(ORDER).fill(0));
  for (let i = 0; i < ORDER; i++) {
    for (let j = 0; j <= i; j++) {
      if (random.next() < (i === j ? 0.6 : density)) dense[i][j] = dense[j][i] = random.integer(-4, 4);
    }
  }
  return dense;
}

/** Returns the members that depend on the others. */
function factorise(dense, members) {
  for (const j of members) {
    lu.addMember(j);
    for (const i of members.filter((i) => dense[j][i] !== 0)) lu.addEntry(j, i, dense[j][i]);
  }
  const isRegular = lu.factorise();
  const dependent = members.filter((j) => lu.isDependent(j));
  expect(Boolean(isRegular)).toBe(dependent.length === 0);
  return dependent;
}

const solveDensely = (dense, members, rightSide) =>
  solveSystem(members.map((i) => [...members.map((j) => dense[i][j]), rightSide[i]]));

test.each([0.02, 0.06, 0.3])(
  "one factorisation after another solves as dense elimination does, at density %d",
  (density) => {
    const random = new Random(7);
    for (let round = 0; round < 30; round++) {
      const dense = randomMatrix(random, density);
      const given = [...dense.keys()].filter(() => random.next() < 0.8);
      if (round % 3 === 0) {
        // The first member becomes the sum of the next two.
        const [sum, a, b] = given;
        for (const row of dense) row[sum] = row[a] + row[b];
        dense[sum] = dense[a].map((entry, j) => entry + dense[b][j]);
      }
      const dependent = factorise(dense, given);
      const members = given.filter((j) => !dependent.includes(j));
      const zeros = new Array(ORDER).fill(0);
      expect(dependent.length > 0).toBe(solveDensely(dense, given, zeros) === undefined);
      if (dependent.length > 0) expect(factorise(dense, members)).toEqual([]);
      // No more was dropped than had to be.
      for (const j of dependent.slice(0, 3))
        expect(solveDensely(dense, [...members, j], zeros)).toBeUndefined();

      for (const entries of [1, 3, ORDER]) {
        const rightSide = [...zeros];
        for (let k = 0; k < entries; k++) {
          const [row, amount] = [members[random.integer(0, members.length - 1)], random.integer(1, 9)];
          rightSide[row] += amount;
          lu.addToRightSide(row, amount);
        }
        lu.solve();
        const expected = solveDensely(dense, members, rightSide);
        const error = Math.max(...members.map((j, k) => Math.abs(lu.solutionAt(j) - expected[k])));
        expect(error).toBeLessThan(1e-9 * Math.max(...expected.map(Math.abs)));
      }
    }
  },
);

test("fill that underflows does no harm", () => {
  const random = new Random(3);
  const dense = randomMatrix(random, 0.1).map((row, i) =>
    row.map((entry, j) => (i === j ? 2 : entry * 1e-200)),
  );
  const members = [...dense.keys()];
  expect(factorise(dense, members)).toEqual([]);
  for (const j of members) lu.addToRightSide(j, j);
  lu.solve();
  for (const j of members) expect(lu.solutionAt(j)).toBeCloseTo(j / 2, 12);
});
