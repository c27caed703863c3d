// @module-tag slow
import { expect, test } from "vitest";
import { resolveSettings } from "../../src/model/settings.ts";
import { activeSet } from "../../src/oracles/active-set/method.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { splitAlongGuess } from "../../src/search/guided.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { Workspace } from "../../src/search/workspace.ts";
import { WarmSearch } from "../../src/strategies/warm.ts";
import { lp } from "../exact/support.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";

/** Each node as the paper draws it, such as "10*". */
function split(rows, guess, variant = "in-order", x = [0.5, 0.5, 0.5, 0.5]) {
  const model = lp(`min\n a + b + c + d\nst\n${rows}\nbinary\n a b c d\nend`);
  const settings = resolveSettings({ "binary-warm-start": variant });
  const space = new Workspace(lowerConstructs(model), activeSet, modelSolutionMap(model, settings), settings);
  const root = rootNode(-Infinity, new Uint8Array());
  return splitAlongGuess(space, root, Float64Array.from(guess, Number), Float64Array.from(x)).map(
    ({ sides, values }) =>
      [0, 1, 2, 3].map((j) => values[sides.findIndex((side) => side >> 1 === j)] ?? "*").join(""),
  );
}

test("the paper's figure 1: the nodes on the way to the guess are never made", () => {
  expect(split("", "10**")).toEqual(["0***", "11**", "10**"]);
});

test("the fractional variant splits the least decided binary first", () => {
  expect(split("", "00**", "fractional", [0.1, 0.4, 0, 0])).toEqual(["*1**", "10**", "00**"]);
});

test("the paper's figure 3: one split decides a set of two", () => {
  expect(split(" a + b = 1\n c + d = 1", "01**")).toEqual(["1***", "0***"]);
});

test("a guess that breaks a set leaves the other branches", () => {
  expect(split(" a + b + c = 1", "110*")).toEqual(["0***", "1***"]);
});

test.each(["in-order", "fractional"])("%s, any start leads to the optimum", (variant) => {
  for (let seed = 0; seed < 140; seed++) {
    const miqp = randomMiqp(seed, kinds[seed % 5]);
    const start = Float64Array.from(miqp.cost, (_, j) => [0, 1, Number.NaN][(seed + j * j) % 3]);
    const host = new SingleThreadHost(() => false);
    const settings = resolveSettings({ "binary-warm-start": variant, gap: "0", "abs-gap": "1e-8" });
    const { bound } = new WarmSearch(settings).search({ ...modelOf(miqp), start }, host);
    for (const value of [bound, host.upperBound()])
      expect(value, `seed ${seed}`).toBeCloseTo(bruteForce(miqp), 5);
  }
});
