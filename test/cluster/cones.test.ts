import { beforeAll, expect, test } from "vitest";
import { formatModel, modelFromMatrices } from "../../api/index.ts";
import { ownClasses } from "../../bench/papers/cone-oracles.ts";
import { atamturk, binary, buchheimRisk } from "../../bench/papers/cone-programs.ts";
import { maximumCut, partitioning, randomGraph } from "../../bench/papers/semidefinite-models.ts";
import { Random } from "../../src/model/random.ts";
import { lightestPartition, searched } from "../semidefinite/support.ts";
import { conifer, inRepository, json, scratch, start, startCluster } from "./support.ts";

const env = { ...process.env, CONIFER_SEPARATORS: inRepository("examples/separators") };
let at: string[];
beforeAll(async () => {
  at = ["--nats", (await startCluster(["--workers", 2, "--threads", 1], { env })).nats];
});

const saved = (name, form) => scratch(`${name}.json`, formatModel(modelFromMatrices(form), "json"));

/** The least cᵀx + ‖Fx‖ over the sets of items that are allowed. */
function enumerate({ c, cones: [{ G }] }, isAllowed) {
  const items = [...Array(c.length - 1).keys()];
  let optimum = Infinity;
  for (let code = 0; code < 2 ** items.length; code++) {
    const chosen = items.filter((j) => (code >> j) & 1);
    const at = (row) => chosen.reduce((sum, j) => sum + row[j], 0);
    if (isAllowed(chosen)) optimum = Math.min(optimum, at(c) + Math.hypot(...G.slice(1).map(at)));
  }
  return optimum;
}

test.each([...Object.keys(ownClasses), "simplex"])("%s searches a tree on a cluster", async (oracle) => {
  const form = binary(atamturk(15, 5, 0.5, 2, 4));
  expect(await json("submit", saved("picking", form), "--oracle", oracle, "--wait", ...at)).toMatchObject({
    oracle,
    status: "optimal",
    objective: expect.closeTo(
      enumerate(form, ({ length }) => length === 3),
      3,
    ),
    certificate: { grade: "enclosure" },
  });
});

test.each(["infeasible", "unbounded"])("a cluster certifies that a model is %s", async (kind) => {
  const [model, file] = [inRepository(`test/stored/${kind}.lp`), scratch(`${kind}.certificate`, "")];
  expect(await json("submit", model, "--wait", "--certificate", file, ...at)).toMatchObject({ status: kind });
  expect(await json("verify", model, file)).toMatchObject({ accepted: true, kind });
});

const pairs = (count, isEdge) =>
  [...Array(count * count).keys()]
    .map((k) => [Math.floor(k / count), k % count])
    .filter(([i, j]) => i < j && isEdge(i, j));
const degrees = (edges, count) =>
  Array.from({ length: count }, (_, vertex) => edges.filter((edge) => edge.includes(vertex)).length);
function reachesAll(edges, count) {
  const reached = new Set([0]);
  for (const vertex of reached)
    for (const edge of edges) if (edge.includes(vertex)) for (const end of edge) reached.add(end);
  return reached.size === count;
}
const follows = (edges, last) =>
  edges.reduce((vertex, [from, to]) => (vertex === from ? to : -1), 0) === last;

test.each([
  ["path", pairs(9, (i, j) => j === i + 3 || (j === i + 1 && j % 3 > 0)), (edges) => follows(edges, 8)],
  [
    "assignment",
    pairs(8, (i, j) => i < 4 && j >= 4),
    (edges) => degrees(edges, 8).every((degree) => degree === 1),
  ],
  ["spanning-tree", pairs(6, () => true), (edges) => edges.length === 5 && reachesAll(edges, 6)],
  [
    "tour",
    pairs(6, () => true),
    (edges) => degrees(edges, 6).every((degree) => degree === 2) && reachesAll(edges, 6),
  ],
])(
  "the %s separator gives the optimum that enumeration finds, here and on a cluster",
  async (name, edges, isAllowed) => {
    const random = new Random(7);
    // Two cheap triangles tempt a tour to split, and a tree to close a cycle.
    const costs = Float64Array.from(edges, ([i, j]) => 0.5 + random.next() + (i < 3 === j < 3 ? 0 : 2));
    const G = [[...costs.map(() => 0), 1], ...buchheimRisk(costs, 1, random).map((row) => [...row, 0])];
    const form = binary({
      c: [...costs, 1],
      lower: [...costs.map(() => 0), 0],
      upper: [...costs.map(() => 1), Infinity],
      variableNames: [...edges.map(([i, j]) => `x_${i}_${j}`), "t"],
      cones: [{ kind: "second-order", G }],
    });
    const args = [saved(name, form), "--set", `separator=${name}`, "--gap", 1e-7];
    const here = JSON.parse((await start(["solve", ...args, "--json"], { env }).ended).stdout);
    const optimum = enumerate(form, (chosen) => isAllowed(chosen.map((k) => edges[k])));
    for (const result of [here, await json("submit", ...args, "--wait", ...at)])
      expect(result).toMatchObject({
        status: "optimal",
        oracle: "ellipsoid",
        objective: expect.closeTo(optimum, 5),
        certificate: { grade: "none" },
      });
  },
);

test.each([
  ["absent", /"absent" is not installed/],
  ["../lib/graph", /a name of letters/],
])("a job cannot bring the separator %s", async (name, reason) => {
  const { code, stderr } = await conifer(
    "submit",
    saved("picking", binary(atamturk(15, 5, 0.5, 2, 4))),
    "--set",
    `separator=${name}`,
    "--wait",
    ...at,
  );
  expect([code, stderr]).toEqual([2, expect.stringMatching(reason)]);
});

test("a semidefinite model and a maximum cut are searched on a cluster", async () => {
  const submit = (name, model) =>
    json("submit", scratch(name, formatModel(model, name.split(".")[1])), "--wait", ...at);
  const edges = randomGraph(8, 20, 1, [-4, -1, 2, 3, 7]);
  expect(await submit("parts.cbf", partitioning(8, edges, 3))).toMatchObject({
    status: "optimal",
    objective: lightestPartition(8, edges, 3),
    certificate: { grade: "exact" },
  });
  const cut = maximumCut(50, randomGraph(50, 400, 1));
  expect(await submit("cut.json", cut)).toMatchObject({
    status: "optimal",
    oracle: "low-rank",
    objective: -searched(cut, { oracle: "active-set" }).objective,
  });
});
