import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { build } from "esbuild";
import { afterAll, afterEach, expect, test } from "vitest";
import { SparseCholesky } from "../../src/linalg/cholesky-sparse.ts";
import { borrowHelpersFrom, help } from "../../src/linalg/factors/sharing.ts";
import { AT_WORK, NEXT_TASK, reportLoss } from "../../src/linalg/factors/signals.ts";
import { MachineFault } from "../../src/model/machine-faults.ts";
import { lenderOf } from "../../worker/lending.ts";
import { gridEdges, residualOf, solutionOf, systemOf } from "../linalg/patterns.ts";

const contents = `import { parentPort } from "node:worker_threads";
  import { help } from "./src/linalg/factors/sharing.ts";
  parentPort.on("message", (share) => help(share, () => false));
  parentPort.postMessage("ready");`;
const { outputFiles } = await build({
  stdin: { contents, resolveDir: "." },
  bundle: true,
  platform: "node",
  write: false,
});
const threads = [0, 1, 2].map(() => new Worker(outputFiles[0].text, { eval: true }));
await Promise.all(threads.map((thread) => once(thread, "message")));
afterAll(() => Promise.all(threads.map((thread) => thread.terminate())));
afterEach(() => borrowHelpersFrom(lenderOf(0)));

const system = systemOf(20 ** 3, gridEdges(20, 3), 4000);
const lend = (count, offer) => borrowHelpersFrom({ ...lenderOf(count), offer });
const isShared = (factors) => factors.moveMatrix().matrix.values.buffer instanceof SharedArrayBuffer;

function solved(factors) {
  expect(factors.factorQuasiDefinite(system.shift, system.positives)).toBe(true);
  return Buffer.from(solutionOf(factors, system).buffer);
}

/** Returns only once a thread has a task, so that the owner cannot do them all. */
function toThreads(shares) {
  for (const [k, share] of shares.entries()) threads[k].postMessage(share);
  while (Atomics.load(shares[0].signals, NEXT_TASK) === 0) Atomics.wait(shares[0].signals, NEXT_TASK, 0, 1);
}

const alone = solved(new SparseCholesky(system.matrix));

test("any number of threads give the same bits", () => {
  expect(residualOf(new Float64Array(alone.buffer), system)).toBeLessThan(1e-13);
  for (const count of [1, 3]) {
    lend(count, toThreads);
    expect(solved(new SparseCholesky(system.matrix)).equals(alone)).toBe(true);
  }
});

test("a helper may be recalled, come too late, or be lent no longer", () => {
  let late = null;
  lend(2, (shares) => {
    let tasks = 0;
    help(shares[0], () => ++tasks > 40);
    late = shares[1];
  });
  const factors = new SparseCholesky(system.matrix);
  expect(solved(factors).equals(alone)).toBe(true);
  help(late, () => false);
  expect(Buffer.from(solutionOf(factors, system).buffer).equals(alone)).toBe(true);
  lend(0, () => expect.unreachable());
  expect(solved(factors).equals(alone)).toBe(true);
});

test("an interruption stops the helpers too", () => {
  let offered = null;
  lend(3, (shares) => {
    offered = shares;
  });
  const factors = new SparseCholesky(system.matrix);
  factors.interrupted = () => offered !== null;
  expect(factors.factorQuasiDefinite(system.shift, system.positives)).toBe(false);
  const next = offered[0].signals[NEXT_TASK];
  help(offered[0], () => false);
  expect(offered[0].signals[NEXT_TASK]).toBe(next);
  expect(next).toBeLessThan(offered[0].tasks.length);
  lend(3, toThreads);
  factors.interrupted = () => false;
  expect(solved(factors).equals(alone)).toBe(true);
});

test("a helper that goes down with a task is a fault of the machine, and no endless wait", () => {
  let signals = null;
  lend(1, (shares) => {
    [{ signals }] = shares;
    signals[AT_WORK]++;
    signals[NEXT_TASK] += 2;
  });
  const factors = new SparseCholesky(system.matrix);
  factors.interrupted = () => signals !== null && Boolean(reportLoss(signals));
  expect(() => solved(factors)).toThrow(MachineFault);
});

test("no memory is shared without helpers, or for small factors", () => {
  expect(isShared(new SparseCholesky(system.matrix))).toBe(false);
  lend(1, () => {});
  expect(isShared(new SparseCholesky(systemOf(900, gridEdges(30, 2)).matrix))).toBe(false);
  expect(isShared(new SparseCholesky(system.matrix))).toBe(true);
});
