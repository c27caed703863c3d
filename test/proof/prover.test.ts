// @module-tag slow
import { describe, expect, test } from "vitest";
import { lp } from "../exact/support.ts";
import { constructModel, constructNames } from "../search/construct-models.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { numberOf, prove, verify } from "./support.ts";

const MODELS = Number(process.env.PROOF_MODELS ?? 40);
const EXACTLY = { gap: "0", "abs-gap": "0" };

/** The proof must verify, close its gap, and agree with the optimum. */
async function expectProved(model, optimum, seed, unit = 1) {
  const isExact = seed % 2 === 0;
  const oracle = seed % 4 < 2 ? "active-set" : "simplex";
  const proof = prove(model, { oracle, ...(isExact ? EXACTLY : {}) }, { rootNodes: seed % 3 ? 1 : Infinity });
  const verdict = await verify(model, proof);
  const label = `seed ${seed}`;
  expect(verdict, label).toMatchObject({ accepted: true, kind: optimum < Infinity ? "bound" : "infeasible" });
  if (optimum === Infinity) return;
  if (isExact) expect(verdict.bound, label).toBe(verdict.objective);
  const [objective, bound] = [numberOf(verdict.objective), numberOf(verdict.bound)];
  expect(objective - bound, label).toBeLessThanOrEqual(Math.max(1.0001e-4 * Math.abs(objective), 1.0001e-10));
  expect(bound / unit, label).toBeLessThanOrEqual(optimum + 1e-7);
  expect(objective / unit, label).toBeGreaterThanOrEqual(optimum - 1e-7);
}

test.each(kinds)("%s models are proved, and agree with brute force", async (kind) => {
  for (let seed = 0; seed < MODELS; seed++) {
    const miqp = randomMiqp(seed, kind);
    await expectProved(modelOf(miqp), bruteForce(miqp), seed, 10 ** miqp.scales.objective);
  }
});

test.each(constructNames)("%s models are proved, and agree with brute force", async (name) => {
  for (let seed = 0; seed < MODELS; seed++) {
    const { model, optimum } = constructModel(name, seed, seed % 8 < 4);
    await expectProved(model, optimum, seed);
  }
});

test("a search that stops early proves the bound that it has reached", async () => {
  let open = 0;
  for (let seed = 0; seed < MODELS; seed++) {
    const miqp = randomMiqp(seed, "indefinite");
    const model = modelOf(miqp);
    const verdict = await verify(model, prove(model, EXACTLY, { rootNodes: 1, taskNodes: 1, tasks: 1 }));
    expect(verdict, `seed ${seed}`).toMatchObject({ accepted: true });
    if (verdict.kind === "infeasible") continue;
    expect(numberOf(verdict.bound)).toBeLessThanOrEqual(bruteForce(miqp) + 1e-7);
    if (verdict.bound !== verdict.objective) open++;
  }
  expect(open).toBeGreaterThan(MODELS / 8);
});

describe("unbounded relaxations", () => {
  const proved = (text) => verify(lp(text), prove(lp(text)));

  test("a ray over integers is scaled to whole steps", async () => {
    const text = "max\n x + y\nst\n r: 3 x - 7 y = 1\nbounds\n x free\n y free\ngeneral\n x y\nend";
    expect(await proved(text)).toMatchObject({ accepted: true, kind: "unbounded" });
  });

  test("a ray without a point proves nothing: the model is infeasible", async () => {
    const text = "min\n - y\nst\n r: 2 a + 2 b = 1\n s: y - a >= 0\nbinary\n a b\nend";
    expect(await proved(text)).toMatchObject({ accepted: true, kind: "infeasible" });
  });

  test("a ray that a set forbids is branched away", async () => {
    const text = "min\n - x - y\nst\n r: x - y <= 2\n s: y - x <= 3\nsos\n s1: S1:: x:1 y:2\nend";
    expect(await proved(text)).toMatchObject({ accepted: true, objective: "-3" });
  });
});

test("a Q that is convex only up to rounding is refused before the search", () => {
  const model = lp(
    "min\n z + [ x^2 + 2.000000000001 x * y + y^2 ] / 2\nst\n r: x + y + z >= 1\nbinary\n z\nend",
  );
  expect(() => prove(model)).toThrow(/there can be no proof: no diagonal shift/);
});
