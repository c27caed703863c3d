import { expect, test } from "vitest";
import { parseModel } from "../../api/index.ts";
import { specimenOf } from "../../bench/hunt/cases.ts";
import { judge } from "../../bench/hunt/judge.ts";
import { modelText } from "../../bench/hunt/model-text.ts";
import { routes } from "../../bench/hunt/routes.ts";
import { Summary } from "../../bench/hunt/summary.ts";
import { WatchedThread } from "../../bench/hunt/watchdog.ts";
import { resolveSettings } from "../../src/model/settings.ts";

const each = { seed: 0, family: "lattice", change: "none", route: "solver" };

test("each way of spoiling a right answer is found", async () => {
  const { draft, truth } = specimenOf(each);
  const { model } = parseModel(modelText(draft), "json");
  const { result } = await routes.solver(model, {});
  const kindWith = (changed) =>
    judge(model, truth, { result: { ...result, ...changed } }, resolveSettings())?.kind;
  const certificateText = JSON.stringify({ ...JSON.parse(result.certificateText), objective: "77" });
  expect(kindWith({})).toBeUndefined();
  expect(kindWith({ status: "infeasible" })).toBe("wrong status");
  expect(kindWith({ objective: truth.value * 1.001 })).toBe("wrong value");
  expect(kindWith({ objective: truth.value * 0.999 })).toBe("wrong value");
  expect(kindWith({ bound: truth.value * (1 + 1e-13) })).toBe("wrong bound");
  expect(kindWith({ certificateText })).toBe("rejected");
  expect(kindWith({ status: "limit" })).toBe("limit");
  expect(kindWith({ status: "failed" })).toBe("failed");
  expect(kindWith({ certificate: { grade: "none" } })).toBe("uncertified");
});

test.each([
  ["failed", 1, true],
  ["failed", 2, false],
  ["wrong bound", 1, false],
  ["hang", 1, false],
])("a hunt of 10,000 models with %s %i times passes: %s", (kind, count, passes) => {
  const summary = new Summary();
  for (let k = 0; k < 10_000; k++) summary.add(each, k < count ? { finding: { kind, detail: "" } } : {}, 1);
  expect(summary.hasPassed).toBe(passes);
});

test("the watchdog goes on after a hang and after a crash", async () => {
  const thread = new WatchedThread(new URL("unreliable.mjs", import.meta.url).href, 1, 1);
  const kinds = [];
  for (const family of ["hang", "sound", "crash", "sound"])
    kinds.push((await thread.run({ family })).finding?.kind);
  await thread.close();
  expect(kinds).toEqual(["hang", undefined, "crash", undefined]);
});
