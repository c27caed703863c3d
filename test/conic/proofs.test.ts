// @module-tag slow
import { expect, test } from "vitest";
import { modelFromMatrices, parseModel } from "../../api/index.ts";
import { Writer } from "../../src/proof/writer.ts";
import { digestOf, RecordKind, Step } from "../../src/verify/proof/format.ts";
import { numberOf, prove, verify } from "../proof/support.ts";
import { randomConic, shapes } from "./models.ts";

test.each(Object.keys(shapes))(
  "a proof with %s cones encloses the optimum that enumeration finds",
  async (kind) => {
    for (let seed = 1; seed <= 6; seed++) {
      const { model, optimum } = randomConic(seed, [kind, "second-order"]);
      const verdict = await verify(model, prove(model, {}, { rootNodes: 2 }));
      expect(verdict, `seed ${seed}`).toMatchObject({
        accepted: true,
        kind: optimum === Infinity ? "infeasible" : "bound",
      });
      if (optimum === Infinity) continue;
      const [bound, objective] = [verdict.bound, verdict.objective].map(numberOf);
      expect(bound).toBeLessThanOrEqual(optimum + 1e-12);
      expect(objective).toBeGreaterThanOrEqual(optimum - 1e-12);
      expect(objective - bound).toBeLessThan(1.1e-4 * Math.abs(objective) + 1e-6);
    }
  },
);

// Minimises −x − y with 5 ≥ ‖(x, y)‖. The multipliers (z, −1, −1) bound it by −5z, if z ≥ √2.
const G = [
  [0, 0],
  [1, 0],
  [0, 1],
];
const disc = modelFromMatrices({ c: [-1, -1], cones: [{ kind: "second-order", G, h: [5, 0, 0] }] });

function written(model, claim, head?) {
  const writer = new Writer().preface().json(RecordKind.Claim, { model: digestOf(model), ...claim });
  writer.json(RecordKind.Setup, { deductions: [], terms: [], curvature: [] });
  const multipliers = {
    point: { index: [], values: [] },
    rows: { index: [0, 1, 2], values: [head ?? 0, -1, -1] },
  };
  return writer
    .record(RecordKind.Tree, () => writer.region([], []).multipliers(multipliers).byte(Step.Leaf))
    .compressed();
}

test.each([
  [1.42, "-71/10", undefined],
  [1.42, "-7/1", /below the claimed/],
  [1.41, "-71/10", /not in its dual/],
])("the multiplier %f for the bound %s", async (head, bound, reason) => {
  const verdict = await verify(disc, written(disc, { kind: "bound", bound }, head));
  expect(verdict).toMatchObject(
    reason ? { accepted: false, reason: expect.stringMatching(reason) } : { accepted: true },
  );
});

test("a ray must stay in the cones, and a proof is for one cone only", async () => {
  const claim = { kind: "unbounded", solution: ["0/1", "0/1"], ray: ["3/1", "4/1"] };
  expect((await verify(disc, written(disc, claim))).reason).toMatch(/the ray leaves cone/);
  const wider = modelFromMatrices({ c: [-1, -1], cones: [{ kind: "second-order", G, h: [6, 0, 0] }] });
  const proof = prove(disc);
  expect((await verify(wider, proof)).reason).toMatch(/another model/);
});

test("quadratic rows and outer approximation are refused before the search", () => {
  const { model } = parseModel("max\n x\nst\n ball: [ x^2 ] <= 2\nend\n", "lp");
  expect(() => prove(model)).toThrow(/"ball" is quadratic, and proofs cover only linear rows and cones/);
  expect(() => prove(disc, { strategy: "outer-approximation" })).toThrow(/only branch-and-bound/);
});
