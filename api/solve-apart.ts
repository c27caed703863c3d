/** Under a limit on address space, the library solves in a child that Node has started for such a limit. */
import { fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Progress, Result } from "../coordinator/result.ts";
import { type Failure, toError, toFailure } from "../proto/codecs/messages.ts";
import { encodeModel } from "../proto/codecs/model.ts";
import { compactLaunch } from "../src/transport/address-space.ts";
import type { SolveOptions } from "./solve-options.ts";
import { modelOf, type Submission } from "./submission.ts";

export interface Request {
  readonly submission: Pick<Submission, "name" | "warnings" | "secondsSpent">;
  readonly model: Uint8Array;
  readonly options: Pick<SolveOptions, "settings" | "threads" | "checkpoint" | "prove">;
  readonly hasBlackBox: boolean;
  readonly wantsIncumbents: boolean;
}

export interface Evaluation {
  readonly call: number;
  readonly outputs?: readonly ArrayLike<number>[];
  readonly error?: string;
}

export type ToChild = Request | Evaluation | "cancel";

export type FromChild =
  | { readonly result: Result }
  | { readonly failure: Failure }
  | { readonly progress: Progress }
  | { readonly incumbent: number; readonly values: Float64Array }
  | { readonly call: number; readonly points: Float64Array[] };

export async function solveApart(submission: Submission, options: SolveOptions): Promise<Result> {
  const { priorities, start, settings, threads, checkpoint, prove, signal, onProgress, blackBox } = options;
  const { name, warnings, secondsSpent } = submission;
  const model = encodeModel(modelOf({ ...submission, priorities, start }));
  // The bundle and this source file are both one folder below the package's root.
  const child = fork(fileURLToPath(new URL("../dist/solve-process.js", import.meta.url)), {
    ...compactLaunch([]),
    serialization: "advanced",
  });
  // A child that cannot be reached has exited, which is reported.
  const send = (message: ToChild) => child.send(message, () => {});
  const cancel = () => send("cancel");
  const evaluate = async (call: number, points: Float64Array[]) => {
    try {
      send({ call, outputs: await blackBox?.(points) });
    } catch (error) {
      send({ call, error: toFailure(error).message });
    }
  };
  try {
    return await new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (code, cause) =>
        reject(new Error(`the solver's process ended with ${cause ?? code}`)),
      );
      child.on("message", (message: FromChild) => {
        if ("result" in message) resolve(message.result);
        else if ("failure" in message) reject(toError(message.failure));
        else if ("progress" in message) onProgress?.(message.progress);
        else if ("incumbent" in message) options.onIncumbent?.(message.incumbent, message.values);
        else void evaluate(message.call, message.points);
      });
      send({
        submission: { name, warnings, secondsSpent },
        model,
        options: { settings, threads, checkpoint, prove },
        hasBlackBox: blackBox !== undefined,
        wantsIncumbents: options.onIncumbent !== undefined,
      });
      if (signal?.aborted) cancel();
      signal?.addEventListener("abort", cancel);
    });
  } finally {
    signal?.removeEventListener("abort", cancel);
    child.kill("SIGKILL");
  }
}
