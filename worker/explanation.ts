import { InputError } from "../src/model/errors.ts";
import type { Model } from "../src/model/model.ts";
import type { Settings } from "../src/model/settings.ts";
import { SingleThreadHost } from "../src/search/single-thread-host.ts";
import { engineFor } from "./engines.ts";

/** What the root decided on each topic, such as "oracle", in the order in which it came to them. */
export type Explanation = Record<string, string>;

/** Runs the model's root, and records its decisions. Once interrupted it skips steps, so the record ends there. */
export function explainRoot(model: Model, settings: Settings, interrupted = () => false): Explanation {
  const topics: Explanation = {};
  const explain = (topic: string, decision: string) => {
    if (!interrupted()) topics[topic] = decision;
  };
  try {
    const host = Object.assign(new SingleThreadHost(interrupted), { explain });
    engineFor(model, { ...settings, prove: false }).root(
      model,
      { ...settings, prove: false },
      host,
      () => {},
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...topics, refused: error.message };
  }
  return interrupted() ? { ...topics, unfinished: "the time limit came before the root's end" } : topics;
}
