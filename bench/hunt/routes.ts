/** The ways in which users reach the solver. */
import { createReadStream, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Solver } from "../../api/node-solver.ts";
import { solve } from "../../api/solve.ts";
import type { SolveOptions } from "../../api/solve-options.ts";
import type { Result } from "../../coordinator/result.ts";
import type { Model } from "../../src/model/model.ts";
import type { Overrides } from "../../src/model/settings.ts";
import { type ProofVerdict, verifyProof } from "../../src/verify/proof/index.ts";
import type { Dice } from "./dice.ts";
import { SameThread, type TaskLog } from "./same-thread.ts";

export const routeShares = {
  solve: { share: 45 },
  "small-tasks": { share: 20 },
  solver: { share: 27 },
  interrupted: { share: 5 },
  prove: { share: 3 },
  racing: { share: 0.1 },
};

export type RouteName = keyof typeof routeShares;

export interface Answer {
  readonly result: Result;
  /** The solve was given a limit that it may reach. */
  readonly mayStop?: boolean;
  readonly tasks?: TaskLog;
  /** It asked for a proof, which is no default setting. */
  readonly isProving?: boolean;
  readonly proof?: ProofVerdict;
}

type Route = (model: Model, settings: Overrides, dice: Dice) => Promise<Answer>;

async function byCoordinator(model: Model, settings: Overrides, options: SolveOptions = {}): Promise<Answer> {
  const { threads = 1 } = options;
  const pool = new SameThread(threads);
  return {
    result: await solve(model, { ...options, settings, threads, pool: pool.asPool }),
    tasks: pool.log,
  };
}

const bySolver: Route = async (model, settings) =>
  model.nonlinear
    ? byCoordinator(model, settings)
    : { result: new Solver(model, { certify: true, ...settings }).solve() };

/** The clock moves a millisecond whenever it is read, so the time limit falls at a step that the seed decides. */
const interrupted: Route = async (model, settings, dice) => {
  if (model.nonlinear) return byCoordinator(model, settings);
  const limit = Math.floor(2 ** (10 * dice.next())) / 1000;
  const solver = new Solver(model, { certify: true, "time-limit": limit, ...settings });
  const { now } = performance;
  let readings = 0;
  performance.now = () => readings++;
  try {
    return { result: solver.solve(), mayStop: true };
  } finally {
    performance.now = now;
  }
};

const proving: Route = async (model, settings) => {
  if (model.nonlinear || model.quadraticRows.length > 0) return byCoordinator(model, settings);
  const folder = mkdtempSync(join(tmpdir(), "conifer-hunt-"));
  const path = join(folder, "proof");
  try {
    const { result } = await byCoordinator(model, settings, { prove: path });
    return {
      result,
      isProving: true,
      proof: existsSync(path) ? await verifyProof(model, createReadStream(path)) : undefined,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
};

export const routes: Readonly<Record<RouteName, Route>> = {
  solve: (model, settings) => byCoordinator(model, settings),
  "small-tasks": (model, settings) => byCoordinator(model, { "task-time": "1e-6", ...settings }),
  solver: bySolver,
  interrupted,
  prove: proving,
  // A search with a node limit is not raced.
  racing: (model, settings) => byCoordinator(model, { ...settings, "node-limit": "inf" }, { threads: 2 }),
};
