import { expect, test } from "vitest";
import { inRepository, launch } from "../cluster/support.ts";

async function run(name) {
  const { code, stdout, stderr } = await launch(process.execPath, [inRepository(`examples/${name}.mjs`)])
    .ended;
  expect([code, stderr]).toEqual([0, ""]);
  return stdout.trimEnd().split("\n");
}

test("the portfolio is fully invested in at most five assets, and its certificate holds", async () => {
  const [status, ...rest] = await run("portfolio");
  expect([status, rest.pop()]).toEqual([expect.stringMatching(/^optimal/), "certificate accepted: true"]);
  expect(rest.length).toBeLessThanOrEqual(5);
  expect(rest.reduce((total, line) => total + Number(line.split(" ")[1]), 0)).toBeCloseTo(1, 3);
});

test("best-subset regression finds the planted features", async () => {
  const [, ...slopes] = await run("best-subset");
  expect(slopes.map((line) => line.split(" ")[0])).toEqual(["slope2", "slope7", "slope11", "slope19"]);
});

test("unit commitment prices a period at its marginal unit's cost", async () => {
  const [status, , first] = await run("unit-commitment");
  expect(status).toMatch(/^optimal/);
  expect(first.split("\t").map(Number)).toEqual([0, 310, 0, 0, 0, 17 + 2 * 0.004 * 310]);
});

test("the tank is sized through its simulation", async () => {
  expect((await run("tank-design"))[0]).toMatch(/^feasible: a profit of 22\.09 /);
});

test("hybrid control brings the cart home", async () => {
  expect(await run("hybrid-control")).toEqual([
    expect.stringMatching(/^100 of 100 steps optimal; the cart ends at -?0\.0/),
  ]);
});

test("the tour is the best of the 60, and not the two triangles that cost less", async () => {
  const env = { ...process.env, CONIFER_SEPARATORS: inRepository("examples/separators") };
  const solve = [inRepository("dist/conifer.js"), "solve", inRepository("examples/tour.lp"), "--json"];
  const { stdout } = await launch(process.execPath, [...solve, "--set", "separator=tour"], { env }).ended;
  expect(JSON.parse(stdout)).toMatchObject({ status: "optimal", objective: expect.closeTo(26, 6) });
  const info = await launch(process.execPath, [...solve.with(1, "info"), "--set", "separator=tour"], { env })
    .ended;
  expect(JSON.parse(info.stdout).analysis.oracle).toBe("ellipsoid");
});
