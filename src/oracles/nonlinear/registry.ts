import type { Settings } from "../../model/settings.ts";
import { HotStarted } from "../../named/oracles/iqp/hot-started.ts";
import { type QpSequence, Refactorising } from "./qp-sequence.ts";

/** The method for SQP's subproblems. An elastic one has no curvature in its slacks, which iQP needs. */
export function qpSequenceFor(settings: Settings, isElastic: boolean): QpSequence {
  return isElastic || settings["sqp-hot-start"] === "off"
    ? new Refactorising(settings)
    : new HotStarted(settings);
}
