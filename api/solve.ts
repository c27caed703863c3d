import { availableParallelism } from "node:os";
import { proofOf, type Result, toResult } from "../coordinator/result.ts";
import { InputError } from "../src/model/errors.ts";
import type { Model } from "../src/model/model.ts";
import { needsCompactProcess } from "../src/transport/address-space.ts";
import { memoryBlobs } from "../src/transport/in-process.ts";
import { scratchBlobs } from "../src/transport/scratch-blobs.ts";
import { MOST_THREADS, Threads } from "../worker/threads.ts";
import type { CheckpointFile } from "./checkpoint-file.ts";
import { specify } from "./job-spec.ts";
import { runLocally } from "./local-job.ts";
import { readAndRun } from "./model-file.ts";
import type { SolveOptions } from "./solve-options.ts";
import { checkSettings, type Submission } from "./submission.ts";

/** @internal Leaves the threads ready for another solve with as many. */
export async function solveHere(
  submission: Submission,
  pool: Threads,
  options: SolveOptions,
): Promise<Result> {
  const {
    priorities,
    start = submission.start,
    threads = availableParallelism(),
    signal,
    onProgress,
    onIncumbent,
    prove,
  } = options;
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS)
    throw new InputError(`threads must be a whole number from 1 to ${MOST_THREADS}, not ${threads}`);
  pool.blackBox = options.blackBox;
  const scratch = prove === undefined ? undefined : scratchBlobs();
  const blobs = scratch ?? memoryBlobs();
  let checkpoint: CheckpointFile | undefined;
  try {
    const settings = { ...options.settings, ...(prove === undefined ? {} : { prove: true }) };
    const spec = await specify({ ...submission, priorities, start }, settings, blobs);
    checkpoint =
      options.checkpoint === undefined
        ? undefined
        : await (await import("./checkpoint-file.ts")).CheckpointFile.open(options.checkpoint, spec, blobs);
    const { summary, answer } = await runLocally({
      spec,
      blobs,
      pool,
      threads,
      checkpoint,
      signal,
      onProgress,
      progressMilliseconds: options.progressMilliseconds,
      onIncumbent,
    });
    const result = toResult(summary, answer, submission.model.variableNames);
    if (prove === undefined) return result;
    const { withProofSaved } = await import("./proof-file.ts");
    return await withProofSaved(result, prove, () => proofOf(answer, blobs));
  } finally {
    await checkpoint?.close();
    scratch?.remove();
  }
}

/** Solves a model, or the model in a file, on this machine. Throws an InputError if it or a setting is refused. */
export async function solve(source: Model | string, options: SolveOptions = {}): Promise<Result> {
  const { blackBox } = options;
  const pool = options.pool ?? (needsCompactProcess() ? undefined : new Threads());
  const run = async (submission: Submission) =>
    pool
      ? solveHere(submission, pool, options)
      : (await import("./solve-apart.ts")).solveApart(submission, options);
  try {
    const settings = checkSettings(options.settings ?? {});
    if (blackBox !== undefined && typeof blackBox !== "function")
      throw new InputError("blackBox must be a function");
    if (typeof source !== "string") return await run({ model: source });
    return await readAndRun(source, settings, options.signal, run);
  } finally {
    pool?.close();
  }
}
