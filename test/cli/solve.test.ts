import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  conifer,
  endless,
  inRepository,
  json,
  marketSplit,
  scratch,
  start,
  until,
} from "../cluster/support.ts";

const dispatch = inRepository("examples/dispatch.lp");

test("the dispatch example has the optimum that equal marginal costs give", async () => {
  // 18 + 0.08 coal = 21 + 0.1 gas with coal + gas = 230, so coal = 1300/9 and gas = 770/9.
  const [solution, certificate] = [scratch("dispatch.sol"), scratch("dispatch.json")];
  const result = await json("solve", dispatch, "--solution", solution, "--certificate", certificate);
  const cost = 420 + (18 * 1300 + 21 * 770) / 9 + (0.04 * 1300 ** 2 + 0.05 * 770 ** 2) / 81;
  expect(result).toMatchObject({ status: "optimal", certificate: { grade: "exact" } });
  expect(result.objective).toBeCloseTo(cost, 9);
  expect(result.certificate.note).toContain("floating point");
  expect(readFileSync(solution, "utf8")).toContain(`\ncoal ${1300 / 9}\n`);

  const document = JSON.parse(readFileSync(certificate, "utf8"));
  expect(document.solution).toMatchObject({ coal: "1300/9", gas: "770/9" });
  expect(await json("verify", dispatch, certificate)).toMatchObject({ accepted: true, grade: "exact" });
  document.solution.coal = "1301/9";
  const forged = await conifer("verify", dispatch, scratch("forged.json", JSON.stringify(document)));
  expect(forged).toMatchObject({ code: 1, stdout: expect.stringMatching(/^rejected/) });
});

test.each([1, 3])("%d threads find the optimum that brute force finds", async (threads) => {
  const split = marketSplit(18, 3);
  const result = await json("solve", split.path, "--threads", threads, "--set", "task-time=0.002");
  expect(result).toMatchObject({ status: "optimal", objective: split.bruteForce() });
  expect(split.errorAt(result.solution)).toBe(result.objective);
  expect(result.bound).toBeLessThanOrEqual(result.objective);
});

test.each([
  ["infeasible", "Minimize\n x\nSubject To\n 2 x = 1\nGenerals\n x\nEnd\n"],
  ["unbounded", "Maximize\n x\nSubject To\n x - y >= 1\nGenerals\n x\nEnd\n"],
])("an %s model is an answer, with null values", async (status, text) => {
  const result = await json("solve", scratch(`${status}.lp`, text));
  expect(result).toMatchObject({ status, objective: null, bound: null, gap: null, solution: null });
});

test("a maximum is reported in its own sense, under any variable name", async () => {
  const text =
    "Maximize\n 5 __proto__ + [ -2 __proto__^2 ] / 2\nSubject To\n __proto__ <= 2.5\nGenerals\n __proto__\nEnd\n";
  const result = await json("solve", scratch("maximum.lp", text));
  expect([result.objective, Object.entries(result.solution)]).toEqual([6, [["__proto__", 2]]]);
  expect(result.bound).toBeGreaterThanOrEqual(6);
});

test("a model that presolve settles counts one node", async () => {
  const result = await json(
    "solve",
    scratch("settled.lp", "Minimize\n x\nSubject To\n x >= 1.5\nGenerals\n x\nEnd\n"),
  );
  expect(result).toMatchObject({ status: "optimal", objective: 2, nodes: 1 });
});

test("a debug solution that a step loses fails the job, and the step is named", async () => {
  // Within its tolerance the row admits x = 1.0004, but as a bound it is sharp.
  const model = scratch("small-row.lp", "Minimize\n - x\nSubject To\n 2e-3 x <= 2e-3\nEnd\n");
  expect((await json("solve", model, "--set", "debug-solution=1")).status).toBe("optimal");
  const { code, stdout } = await conifer("solve", model, "--set", "debug-solution=1.0004", "--json");
  const failure = { status: "failed", message: expect.stringMatching(/^presolve-singleton-rows lost/) };
  expect([code, JSON.parse(stdout)]).toMatchObject([1, failure]);
});

test.each([0, 1, 5000])("a limit of %d nodes is met exactly", async (nodes) => {
  const result = await json("solve", endless().path, "--threads", 2, "--node-limit", nodes);
  expect(result).toMatchObject({ status: "limit", nodes });
});

test.each([0, 0.3])("a limit of %d seconds ends the solve", async (seconds) => {
  expect((await json("solve", endless().path, "--time-limit", seconds)).status).toBe("limit");
});

test("Ctrl-C returns the best solution, certified, and a bound", async () => {
  const split = endless();
  const { child, output, ended } = start(["solve", split.path, "--threads", 1, "--json"]);
  await until(() => /\d%/.test(output.stderr));
  child.kill("SIGINT");
  const { code, stdout } = await ended;
  const result = JSON.parse(stdout);
  expect([code, result.status, result.certificate.grade]).toEqual([0, "cancelled", "exact"]);
  expect(result.objective).toBe(split.errorAt(result.solution));
  expect(result.bound).toBeLessThan(result.objective);
});

test("the library solves a model held in memory", async () => {
  const { parseModel, solve } = await import(inRepository("dist/index.js"));
  const split = marketSplit(10, 2);
  const result = await solve(parseModel(split.text, "lp").model, {
    threads: 1,
    settings: { gap: 0, cuts: false },
  });
  expect(result.objective).toBe(split.bruteForce());
});

test("the library refuses bad arguments", async () => {
  const { InputError, readModel, solve } = await import(inRepository("dist/index.js"));
  for (const options of [{ threads: 0 }, { threads: Number.NaN }, { settings: { gap: -1 } }])
    await expect(solve(dispatch, options)).rejects.toThrow(InputError);
  await expect(solve(await readModel(dispatch))).rejects.toThrow(InputError);
});
