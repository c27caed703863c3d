/** The entry point of a solver thread. */

import { parentPort } from "node:worker_threads";
import { type ResultDraft, resultCodec, type Task, taskCodec, toFailure } from "../proto/codecs/messages.ts";
import { forgetNewestInstance } from "../src/core/instance.ts";
import { borrowHelpersFrom } from "../src/linalg/factors/sharing.ts";
import { isMachineFault, takeToleratedFault } from "../src/model/machine-faults.ts";
import { NotInstalled } from "./installed.ts";
import { giveHelp, lenderOf } from "./lending.ts";
import { rationMemories, releaseMemories } from "./memory-ration.ts";
import type { Order, Outcome, Stirring, TaskOrder } from "./orders.ts";
import { solveTinyModel } from "./self-test.ts";
import { ThreadRun } from "./thread-run.ts";
import { pulse, showVitalsIn } from "./vitals.ts";

rationMemories();

/** The model and the plan come only once, and must outlast a task that fails. */
const runs = new Map<string, { model?: Uint8Array; plan?: Uint8Array; run?: ThreadRun }>();

function attempt(order: TaskOrder, task: Task): ResultDraft {
  const { key } = order;
  const kept = runs.get(key) ?? { model: order.model };
  runs.set(key, kept);
  kept.plan ??= order.plan;
  try {
    kept.run ??= new ThreadRun({ ...order, model: kept.model }, task, (bound) =>
      parentPort?.postMessage({ key, bound } satisfies Stirring),
    );
    kept.model = undefined;
    const result = kept.run.perform(task, kept.plan);
    const tolerated = takeToleratedFault();
    if (!tolerated) return result;
    // A weaker certificate is still true, but a search may have dropped a point that it could not check.
    if (result.certified) return { ...result, machineFault: tolerated.message };
    throw tolerated;
  } catch (error) {
    const tolerated = takeToleratedFault();
    const fault = isMachineFault(error) || error instanceof NotInstalled ? error : tolerated;
    return { failure: toFailure(fault ?? error), machineFault: fault?.message };
  }
}

function freeUnusedMemory(): void {
  forgetNewestInstance();
  releaseMemories();
}

function perform(order: TaskOrder): Outcome {
  const task = taskCodec.decode(order.task);
  const isOwnRoot = task.root && Object.keys(task.root.variation).length === 0;
  borrowHelpersFrom(lenderOf(isOwnRoot ? (order.otherThreads ?? 0) : 0));
  const result = attempt(order, task);
  if (result.machineFault && !result.failure?.badInput) {
    // A solver that was stopped halfway cannot be trusted, and the others hold memory that the next attempt needs.
    for (const { run } of runs.values()) run?.dropSolver();
    freeUnusedMemory();
  }
  const signed = { run: task.run, sequence: task.sequence, worker: order.worker, ...result };
  return { result: resultCodec.encode(signed), machineFault: result.machineFault ?? undefined };
}

export default function obey(order: Order): Outcome | undefined {
  if (order.kind === "hello") showVitalsIn(order.vitals);
  pulse();
  if (order.kind === "task") return perform(order);
  if (order.kind === "help") return void giveHelp(order);
  if (order.kind === "forget") runs.delete(order.key);
  if (order.kind === "test") solveTinyModel();
  takeToleratedFault();
  freeUnusedMemory();
  return undefined;
}
