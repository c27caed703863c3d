import type { Overrides } from "../../src/model/settings.ts";
import type { Case } from "./cases.ts";
import { repeat } from "./dice.ts";
import { isWrong } from "./judge.ts";
import { Summary } from "./summary.ts";
import { probesOf } from "./techniques.ts";
import type { Outcome, Trial } from "./trial.ts";
import { WatchedThread } from "./watchdog.ts";

export interface HuntTerms {
  /** The bundle of trial.ts. */
  readonly script: string;
  readonly threads: number;
  /** Seconds of the processor after which a solve counts as a hang. */
  readonly patience: number;
  readonly settings: Overrides;
  onOutcome(trial: Trial, outcome: Outcome): void;
}

/** Runs every case, and some of them again without a technique. One thread takes a whole group. */
export async function hunt(groups: IterableIterator<readonly Case[]>, terms: HuntTerms): Promise<Summary> {
  const summary = new Summary();
  const work = async () => {
    const thread = new WatchedThread(terms.script, terms.patience, terms.threads);
    const run = async (each: Case, without?: string) => {
      const settings = { ...terms.settings, ...(without && { [without]: "off" }) };
      const [trial, started] = [{ ...each, settings }, performance.now()];
      const { finding, trace } = await thread.run(trial);
      // The technique may be what makes an answer possible.
      const outcome = { finding: without && finding && !isWrong(finding) ? undefined : finding, trace };
      summary.add(each, outcome, performance.now() - started);
      terms.onOutcome(trial, outcome);
      return outcome;
    };
    for (const group of groups)
      for (const each of group) {
        const on = await run(each);
        for (const technique of on.finding ? [] : probesOf(each))
          summary.addProbe(technique, on, await run(each, technique));
      }
    await thread.close();
  };
  await Promise.all(repeat(terms.threads, work));
  return summary;
}
