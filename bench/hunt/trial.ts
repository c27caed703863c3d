/** The entry point of a hunting thread: makes one case, solves it and judges the answer. */
import { InputError, parseModel } from "../../api/index.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import { type Case, diceFor, specimenOf } from "./cases.ts";
import { families } from "./families/index.ts";
import { type Finding, judge } from "./judge.ts";
import { modelText } from "./model-text.ts";
import { routes } from "./routes.ts";
import { type Trace, traceOf } from "./techniques.ts";

/** The node limit ends a runaway search sooner than the watchdog does, and reproducibly. */
const SHORT_TREES = { "node-limit": "10000" };
/** A long search would crawl in the smallest tasks. */
const LONG_TREES = { "task-time": "0.02" };

export interface Trial extends Case {
  readonly settings: Overrides;
}

export interface Outcome {
  readonly finding?: Finding;
  readonly trace?: Trace;
}

export default async function attempt(trial: Trial): Promise<Outcome> {
  const { draft, truth } = specimenOf(trial);
  const settings = { ...(families[trial.family].isLong ? LONG_TREES : SHORT_TREES), ...trial.settings };
  const { model } = parseModel(modelText(draft), "json");
  try {
    const answer = await routes[trial.route](model, settings, diceFor(trial.seed, "solving"));
    return { finding: judge(model, truth, answer, resolveSettings(settings)), trace: traceOf(answer) };
  } catch (error) {
    if (error instanceof InputError) return { finding: { kind: "refused", detail: error.message } };
    throw error;
  }
}
