import { decodeNonlinearPlan, encodeNonlinearPlan, stepCodec } from "../proto/codecs/nonlinear.ts";
import { decodePlan, encodePlan } from "../proto/codecs/plan.ts";
import { certifyPoint } from "../src/exact/nonlinear.ts";
import { withRay } from "../src/exact/statuses/certify.ts";
import type { Model } from "../src/model/model.ts";
import type { Settings } from "../src/model/settings.ts";
import { type Conclusion, concludeProof, type Findings } from "../src/proof/conclusion.ts";
import { createSubtreeProver, proveRoot } from "../src/proof/root.ts";
import type { RootResult, SearchHost, SubtreeSolver } from "../src/search/task.ts";
import { continueSearch, startSearch } from "../src/strategies/framed/search.ts";
import type { Evaluator } from "../src/strategies/nonlinear/black-box.ts";
import { needsNonlinearSearch } from "../src/strategies/nonlinear/choice.ts";
import { continueNonlinear, startNonlinear } from "../src/strategies/nonlinear/search.ts";
import { callersEvaluator, installedEvaluator } from "./black-boxes.ts";
import { certifyFindings } from "./conclusion.ts";

/** The three kinds of task, done one way. A plan is bytes that only its engine reads. */
export interface Engine {
  /** Its root makes its own use of the model's start. */
  readonly takesStart?: boolean;
  /** Its root is brief, and other settings would gain it nothing. */
  readonly refusesRacers?: boolean;
  /** `plan` is called only if the search goes on. */
  root(
    model: Model,
    settings: Settings,
    host: SearchHost,
    onBound: (bound: number) => void,
  ): { result: RootResult; plan(): Uint8Array };
  subtrees(model: Model, plan: Uint8Array, settings: Settings): SubtreeSolver;
  conclude(model: Model, findings: Findings, settings: Settings, interrupted: () => boolean): Conclusion;
}

const floatingPoint: Engine = {
  root(model, settings, host, onBound) {
    const { result, plan } = startSearch(model, settings, host, onBound);
    return { result, plan: () => encodePlan(plan) };
  },
  subtrees: (model, plan, settings) => continueSearch(model, decodePlan(plan), settings),
  conclude: certifyFindings,
};

// A proof takes only points that are exactly feasible.
const proving: Engine = {
  takesStart: true,
  root: proveRoot,
  subtrees: createSubtreeProver,
  conclude: concludeProof,
};

function nonlinear(isBlackBoxLent: boolean): Engine {
  const surroundingsOf = (model: Model) => {
    const box = model.nonlinear?.blackBox;
    const evaluator: Evaluator | undefined =
      box && (isBlackBoxLent ? callersEvaluator : installedEvaluator)(box);
    return { codec: stepCodec, evaluator };
  };
  return {
    takesStart: true,
    refusesRacers: true,
    root(model, settings, host, onBound) {
      const { result, plan } = startNonlinear(model, settings, host, stepCodec, onBound);
      return { result, plan: () => encodeNonlinearPlan(plan) };
    },
    subtrees: (model, plan, settings) =>
      continueNonlinear(model, decodeNonlinearPlan(plan), settings, surroundingsOf(model)),
    conclude(model, findings, settings, interrupted) {
      const { incumbent, bound } = findings;
      const hasSolution = incumbent && incumbent.objective > -Infinity;
      if (!hasSolution || !settings.certify || (!model.nonlinear && bound > -Infinity))
        return certifyFindings(model, findings, settings, interrupted);
      const point = certifyPoint(model, incumbent.values, settings, interrupted);
      return bound > -Infinity ? point : withRay(model, point, settings, interrupted);
    },
  };
}

/** `isBlackBoxLent` says that the thread which started this one evaluates the model's black box. */
export function engineFor(model: Model, settings: Settings, isBlackBoxLent = false): Engine {
  if (settings.prove) return proving;
  return needsNonlinearSearch(model, settings) ? nonlinear(isBlackBoxLent) : floatingPoint;
}
