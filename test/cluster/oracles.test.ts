import { beforeAll, expect, test } from "vitest";
import { denseModel } from "../../bench/papers/fast-qpa.ts";
import { formatModel } from "../../src/formats/index.ts";
import { definiteMiqp } from "../search/fast-qpa-models.ts";
import { bruteForce, modelOf } from "../support/brute-force.ts";
import { regression, selectionModel } from "../support/subsets.ts";
import { json, scratch, startCluster } from "./support.ts";

let at: string[];
beforeAll(async () => {
  at = ["--nats", (await startCluster(["--workers", 2, "--threads", 1])).nats];
});

const saved = (name, model) => scratch(`${name}.mps`, formatModel(model, "mps"));

const cases = ["fast-qpa", "gpad", "admm"].flatMap((oracle) =>
  ["plain", "degenerate", "infeasible"].map((kind, k) => [oracle, kind, 3 + k]),
);

test.each(cases)(
  "%s agrees with brute force on a %s model, by solve and through a cluster",
  async (oracle, kind, seed) => {
    const miqp = definiteMiqp(seed, kind);
    const optimum = bruteForce(miqp);
    const args = [saved(kind, modelOf(miqp)), "--oracle", oracle, "--gap", 1e-8, "--set", "presolve=off"];
    const expected =
      optimum === Infinity
        ? { status: "infeasible" }
        : { status: "optimal", objective: expect.closeTo(optimum, 5), certificate: { grade: "exact" } };
    for (const result of await Promise.all([
      json("solve", ...args),
      json("submit", ...args, "--wait", ...at),
    ]))
      expect(result).toMatchObject({ oracle, ...expected });
  },
);

test("a fast-qpa tree split over workers ends at the general tree's optimum, and deterministic runs repeat", async () => {
  const path = saved("dense", denseModel(44, 36, 4, 2));
  const plain = ["order", "reduction", "separable", "dives"].flatMap((name) => [
    "--set",
    `fast-qpa-${name}=off`,
  ]);
  const args = [path, "--gap", 1e-8, "--oracle", "fast-qpa", "--deterministic", ...plain];
  const general = await json("solve", path, "--gap", 1e-8, "--oracle", "active-set");
  const here = await json("solve", ...args, "--threads", 1);
  const there = await json("submit", ...args, "--wait", ...at);
  expect(here).toMatchObject({ status: "optimal", objective: expect.closeTo(general.objective, 6) });
  expect(here.nodes).toBeGreaterThan(2e5);
  expect(there).toMatchObject({ status: "optimal", objective: here.objective, nodes: here.nodes });
});

test.each([
  ["leaps", 1e4],
  ["sparse-learning", 1e3],
])(
  "%s split over workers ends at the optimum of one thread, with an exact certificate",
  async (oracle, nodes) => {
    const path = saved("subsets", selectionModel(regression(2, { features: 56, slots: 12, noise: 6 })));
    const here = await json("solve", path, "--gap", 1e-8, "--oracle", "leaps", "--threads", 1);
    const there = await json("submit", path, "--gap", 1e-8, "--oracle", oracle, "--wait", ...at);
    expect(there.nodes).toBeGreaterThan(nodes);
    expect(here).toMatchObject({ status: "optimal", oracle: "leaps" });
    expect(there).toMatchObject({
      oracle,
      status: "optimal",
      objective: here.objective,
      certificate: { grade: "exact" },
    });
  },
);
