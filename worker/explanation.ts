import { InputError } from "../src/model/errors.ts";
import type { Model } from "../src/model/model.ts";
import { minimising, type Settings } from "../src/model/settings.ts";
import { SingleThreadHost } from "../src/search/single-thread-host.ts";
import { runRoot } from "./root-task.ts";
import { loadSeparator } from "./separators.ts";

/** What the root decided on each topic, such as "oracle", in the order in which it came to them. */
export type Explanation = Record<string, string>;

/** Runs the model's root as a job does, and records its decisions. */
export function explainRoot(model: Model, settings: Settings, interrupted = () => false): Explanation {
  const topics: Explanation = {};
  const explain = (topic: string, decision: string) => {
    topics[topic] = decision;
  };
  try {
    if (settings.separator) loadSeparator(settings.separator);
    const host = Object.assign(new SingleThreadHost(interrupted), { explain });
    runRoot(model, minimising({ ...settings, prove: false }, model.sense === "max"), host, () => {});
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...topics, refused: error.message };
  }
  return interrupted() ? { ...topics, unfinished: "the time limit came before the root's end" } : topics;
}
