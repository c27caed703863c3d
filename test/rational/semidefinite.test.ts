// @module-tag slow
import { describe, expect, it } from "vitest";
import { Random } from "../../src/model/random.ts";
import { matrixOfRows } from "../../src/model/sparse.ts";
import { isSemidefinite } from "../../src/rational/semidefinite.ts";

const range = (length) => Array.from({ length }, (_, k) => k);

function decide(dense, { literals = [], sign = 1, included = dense.map(() => 1), interrupted } = {}) {
  const rows = dense.map((row) => ({
    index: range(row.length).filter((j) => row[j] !== 0),
    values: row.filter((value) => value !== 0),
  }));
  const matrix = { ...matrixOfRows(rows, dense.length), literals: new Map(literals) };
  return isSemidefinite(matrix, sign, Uint8Array.from(included), interrupted);
}

function gram(random, order, rank) {
  const vectors = range(order).map(() =>
    range(rank).map(() => (random.next() < 0.5 ? random.integer(-3, 3) : 0)),
  );
  return vectors.map((a) => vectors.map((b) => a.reduce((sum, value, k) => sum + value * b[k], 0)));
}

function determinant(dense) {
  if (dense.length === 0) return 1;
  const minor = (j) => dense.slice(1).map((row) => row.toSpliced(j, 1));
  return dense[0].reduce((sum, value, j) => sum + (j % 2 ? -value : value) * determinant(minor(j)), 0);
}

function hasNonnegativeMinors(dense) {
  return range(2 ** dense.length).every((subset) => {
    const chosen = (_, k) => subset & (1 << k);
    return determinant(dense.filter(chosen).map((row) => row.filter(chosen))) >= 0;
  });
}

describe("exact semidefiniteness", () => {
  it("tells a large singular matrix from one that a last digit makes indefinite", () => {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const order = random.integer(30, 60);
      // The last vector depends on the others, so its square cannot shrink at all.
      const dense = gram(random, order, random.integer(3, order - 2));
      const changed = (tail, by) => {
        const rows = dense.map((row) => row.filter((value) => value !== 0).length);
        const last = rows.reduce((sum, length) => sum + length) - 1;
        return decide(dense, { literals: [[last, `${dense[order - 1][order - 1] + by}.${tail}`]] });
      };
      if (dense[order - 1][order - 1] === 0) continue;
      expect(decide(dense), `seed ${seed}`).toBe(true);
      expect(changed(`${"0".repeat(30)}1`, 0), `seed ${seed}`).toBe(true);
      expect(changed("9".repeat(30), -1), `seed ${seed}`).toBe(false);
    }
  });

  it("agrees with the signs of all principal minors", () => {
    const verdicts = range(600).map((seed) => {
      const random = new Random(seed);
      const dense = gram(random, random.integer(1, 6), random.integer(1, 5));
      const [i, j] = [random.integer(0, dense.length - 1), random.integer(0, dense.length - 1)];
      dense[j][i] = dense[i][j] += random.integer(-1, 1);
      expect(decide(dense), `seed ${seed}`).toBe(hasNonnegativeMinors(dense));
      return decide(dense);
    });
    expect(verdicts.filter((verdict) => !verdict).length).toBeGreaterThan(100);
    expect(verdicts.filter((verdict) => verdict).length).toBeGreaterThan(100);
  });

  it("sees a difference that doubles cannot hold", () => {
    const singular = [
      [1, 2],
      [2, 4],
    ];
    expect(decide(singular)).toBe(true);
    expect(decide(singular, { literals: [[3, "4.00000000000000000000000001"]] })).toBe(true);
    expect(decide(singular, { literals: [[3, "3.99999999999999999999999999"]] })).toBe(false);
  });

  it("is not fooled by a singular matrix whose diagonal is one rounding too small", () => {
    for (const seed of range(100)) {
      const dense = gram(new Random(seed), 12, 11).map((row) => row.map((value) => value / 10));
      expect(decide(dense)).toBe(true);
      for (const i of range(12)) dense[i][i] -= Math.max(dense[i][i], 0.1) * Number.EPSILON;
      expect(decide(dense), `seed ${seed}`).toBe(false);
    }
  });

  it("looks only at the included indices, with the given sign", () => {
    const saddle = [
      [1, 5],
      [5, -1],
    ];
    expect(decide(saddle, { included: [1, 0] })).toBe(true);
    expect(decide(saddle, { included: [0, 1] })).toBe(false);
    expect(decide(saddle, { included: [0, 1], sign: -1 })).toBe(true);
  });

  it("refutes a large matrix of low rank whose entries were rounded, without eliminating", () => {
    const dense = gram(new Random(2), 150, 60).map((row) => row.map((value) => value / 7));
    let polls = 0;
    expect(decide(dense, { interrupted: () => ++polls > 2 })).toBe(false);
  });

  it("gives no verdict when interrupted", () => {
    const dense = gram(new Random(1), 60, 30);
    expect(decide(dense)).toBe(true);
    expect(decide(dense, { interrupted: () => true })).toBeUndefined();
  });
});
