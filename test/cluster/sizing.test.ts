import { expect, test } from "vitest";
import { TaskSizer } from "../../coordinator/sizing.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { zeroCounters } from "../../src/search/task.ts";

/** The nodes of a task, when each node takes more work than a whole task. */
function nodesFor(open, threads) {
  const total = { ...zeroCounters(), nodes: 1000, work: 1e12 };
  return new TaskSizer(resolveSettings({})).size(open, total, { threads, idle: 1 }).nodes;
}

test("a task takes many of the best nodes where there are few threads, and few where there are many", () => {
  expect([1, 2, 4, 64].map((threads) => nodesFor(1e6, threads))).toEqual([512, 128, 32, 2]);
});

test("a small pool is shared out, unless there is one thread", () => {
  expect([1, 2, 4].map((threads) => nodesFor(80, threads))).toEqual([80, 10, 5]);
});
