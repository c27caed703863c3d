/** The entry point of the child of `solveApart`. */
import { toFailure } from "../proto/codecs/messages.ts";
import { decodeModel } from "../proto/codecs/model.ts";
import { Threads } from "../worker/threads.ts";
import { solveHere } from "./solve.ts";
import type { Evaluation, FromChild, Request, ToChild } from "./solve-apart.ts";
import type { BlackBoxFunction } from "./solve-options.ts";

const pool = new Threads();
const cancelling = new AbortController();
const evaluations = new Map<number, (evaluation: Evaluation) => void>();
let calls = 0;

const send = (message: FromChild) => process.send?.(message);

const callersBlackBox: BlackBoxFunction = async (points) => {
  const call = calls++;
  send({ call, points });
  const { outputs, error } = await new Promise<Evaluation>((resolve) => evaluations.set(call, resolve));
  evaluations.delete(call);
  if (error !== undefined) throw new Error(error);
  return outputs ?? [];
};

async function serve({ submission, model, options, hasBlackBox, wantsIncumbents }: Request): Promise<void> {
  try {
    const result = await solveHere({ ...submission, model: decodeModel(model) }, pool, {
      ...options,
      signal: cancelling.signal,
      onProgress: (progress) => send({ progress }),
      onIncumbent: wantsIncumbents ? (incumbent, values) => send({ incumbent, values }) : undefined,
      blackBox: hasBlackBox ? callersBlackBox : undefined,
    });
    send({ result });
  } catch (error) {
    send({ failure: toFailure(error) });
  }
}

// Signals to the process group are for the caller to act on, and this process ends with it.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
process.on("disconnect", () => process.exit());
process.on("message", (message: ToChild) => {
  if (message === "cancel") cancelling.abort();
  else if ("call" in message) evaluations.get(message.call)?.(message);
  else void serve(message);
});
