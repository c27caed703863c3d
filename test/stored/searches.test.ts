// @module-tag slow
/** A checkpoint and a job of each kind of search, as the first release to have it wrote them. The optima are by enumeration. */
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inRepository, json, scratch, startCluster, startWorker } from "../cluster/support.ts";

const stored = (name) => inRepository(`test/stored/searches/${name}`);
const ROOMS = "../2.model";

test.each([
  // The checkpoint, its model, what it held (nodes solved, objective, bound), the optimum, and the method.
  ["outer", "ellipsoid.lp", [10, -70, -82.3779], -70, { oracle: "simplex", strategy: "outer-approximation" }],
  ["interior", "ellipsoid.lp", [20, -70, -80.2083], -70, { oracle: "interior-point" }],
  ["perspective", "ellipsoid.lp", [30, -70, -73.4052], -70, { oracle: "perspective" }],
  ["fast-qpa", "lattice.lp", [20, -34, -61.0506], -40, { oracle: "fast-qpa" }],
  ["low-rank", "cut.lp", [1, -24, -26.6341], -24, { oracle: "low-rank" }],
  ["leaps", "subset.lp", [10, -461.1283, -570.7303], -491.4008, { oracle: "leaps" }],
  ["sparse-learning", "subset.lp", [5, -491.4007, -755.9193], -491.4008, { oracle: "sparse-learning" }],
  // Its plan has the cones as they were written.
  ["logistic", "logistic.model", [4, 9.0397, 8.4355], 9.0397, { oracle: "sparse-learning" }],
  ["tangents", ROOMS, [8, 62.1745, 8.0237], 10.9521, { strategy: "outer-approximation" }],
  ["sqp", ROOMS, [8, 62.1745, 8.059], 10.9521, { strategy: "branch-and-bound" }],
  ["benders", ROOMS, [8, 31.2287, 7.9768], 10.9521, { strategy: "benders-miqp" }],
  ["misqp", ROOMS, [3, 62.1745, null], 10.9521, { strategy: "misqp", status: "feasible" }],
  // The relaxation meets its quadratic row, without which the optimum is 12.
  ["slack", "loose.lp", [10, 23, 3.1167], 14, { oracle: "active-set", strategy: "outer-approximation" }],
  // One norm, searched in its cone and by its square.
  ["unsquared", "norm.lp", [2, 45.8019, 44.2699], 45.8019, { oracle: "perspective" }],
  ["squared", "norm.lp", [3, 45.8019, 44.2699], 45.8019, { oracle: "active-set" }],
  // A nonlinear model that was presolved twice.
  ["restarted", "packing.model", [10, -2348.2489, -2356.9873], -2356.249, { oracle: "simplex" }],
])(
  "a checkpoint of %s goes on with its incumbent, bound and nodes",
  async (name, model, held, optimum, method) => {
    const [nodes, objective, bound] = held;
    const checkpoint = scratch(`${name}.checkpoint`, readFileSync(stored(`${name}.checkpoint`)));
    const args = ["solve", stored(model), "--threads", 1, "--checkpoint", checkpoint];
    const next = await json(...args, "--node-limit", 1);
    expect(next).toMatchObject({ status: "limit", nodes: nodes + 1 });
    expect(next.objective).toBeLessThanOrEqual(objective);
    expect(next.bound ?? -Infinity).toBeGreaterThanOrEqual(bound ?? -Infinity);
    expect(await json(...args)).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(optimum, 3),
      ...method,
    });
  },
);

// Release 0.1.0's cluster was killed while these jobs had open nodes. `reported.json` is what it last said of them.
test("unfinished jobs of each kind of search go on with their incumbent, bound and nodes", async () => {
  const optima = {
    "lattice.lp": -40,
    "ellipsoid.lp": -70,
    "cut.lp": -24,
    "subset.lp": -491.4008,
    "2.model": 10.9521,
  };
  const folder = scratch("unfinished");
  mkdirSync(folder);
  execFileSync("tar", ["-xzf", stored("data.tar.gz"), "-C", folder]);
  const jobs = Object.values(JSON.parse(readFileSync(`${folder}/reported.json`, "utf8")));
  const { nats, http } = await startCluster(["--workers", 0, "--data", `${folder}/data`]);
  const get = (id, part = "") => fetch(`${http}/api/v1/jobs/${id}${part}`);
  expect(jobs).toHaveLength(11);
  for (const { id, objective, bound, nodes, openNodes } of jobs)
    expect(await (await get(id)).json()).toMatchObject({ objective, bound, nodes, openNodes });

  await startWorker(nats);
  for (const { id, name, nodes, oracle, strategy } of jobs) {
    await (await get(id, "/events")).text();
    const result = await (await get(id, "/result")).json();
    const status = strategy === "misqp" ? "feasible" : "optimal";
    expect(result).toMatchObject({ status, objective: expect.closeTo(optima[name], 3), oracle, strategy });
    expect(result.nodes).toBeGreaterThan(nodes);
  }
});
