import { expect, onTestFinished, test, vi } from "vitest";
import { solveHere } from "../../api/solve.ts";
import { parseModel } from "../../src/formats/index.ts";
import { SolverThread } from "../../worker/solver-thread.ts";
import { Threads } from "../../worker/threads.ts";
import { gridEdges } from "../linalg/patterns.ts";
import { limited } from "./starve.ts";
import { asFlags, scratch, start } from "./support.ts";

// Σ (xᵢ − xⱼ)² over a cube's edges, plus Σ xᵢ² − 2xᵢ, is least where all are one.
const SIDE = 20;
const edges = gridEdges(SIDE, 3);
const diagonal = new Array(SIDE ** 3).fill(2);
for (const i of edges.flat()) diagonal[i] += 2;
const terms = [...diagonal.map((d, i) => `+ ${d} x${i}^2`), ...edges.map(([i, j]) => `- 4 x${i} * x${j}`)];
const text = `Minimize\n${diagonal.map((_, i) => `- 2 x${i}`).join("\n")}\n+ [ ${terms.join("\n")} ] / 2\nEnd\n`;
const settings = { oracle: "interior-point", racing: "off", certify: "off" };

test("idle threads help with a root's factorisations, unless the solve has one, and the point is the same", async () => {
  const pool = new Threads();
  const help = vi.spyOn(SolverThread.prototype, "help");
  onTestFinished(() => pool.close());
  await pool.test(3);
  const submission = { model: parseModel(text, "lp").model };
  const alone = await solveHere(submission, pool, { settings, threads: 1 });
  expect(alone.objective / SIDE ** 3).toBeCloseTo(-1, 8);
  expect(help).not.toHaveBeenCalled();
  const helped = await solveHere(submission, pool, { settings, threads: 3 });
  expect(new Set(help.mock.contexts).size).toBe(2);
  await Promise.all(help.mock.results.map(({ value }) => value));
  expect(helped.solution).toEqual(alone.solution);
});

test("factors are shared under a limit on the address space", async () => {
  const args = ["solve", scratch("cube.lp", text), "--threads", 3, "--json", ...asFlags(settings)];
  const { status, objective } = JSON.parse((await start(args, { runner: limited() }).ended).stdout);
  expect(status).toBe("optimal");
  expect(objective / SIDE ** 3).toBeCloseTo(-1, 8);
});
