/** The program with the solver on the main thread, which only `info` needs. It is a bundle of its own. */
import { explainRoot } from "../worker/explanation.ts";
import type { Threads } from "../worker/threads.ts";
import { runProgram } from "./program.ts";

export const runExplainingProgram = (pool: Threads | undefined) => runProgram(pool, explainRoot);
