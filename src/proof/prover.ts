import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { heuristics, relaxationHeuristics } from "../search/heuristics/registry.ts";
import type { SearchHost, SubtreeResult, SubtreeSolver, SubtreeTask } from "../search/task.ts";
import { Tree } from "../search/tree.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { ProofLog } from "./log.ts";
import { ExactPoints } from "./points.ts";
import { ProofSpace } from "./space.ts";

/** The ordinary tree, with exact points for its host and the proof log for its observer. */
export class Prover implements SubtreeSolver {
  readonly space: ProofSpace;
  readonly points: ExactPoints;
  readonly tree: Tree;
  private readonly log: ProofLog;

  constructor(model: Model, proofModel: ProofModel, settings: Settings) {
    this.space = new ProofSpace(model, proofModel, settings);
    this.points = new ExactPoints(model, settings);
    this.log = new ProofLog(model, proofModel, this.space, this.points);
    const usable = model.cones.length > 0 ? relaxationHeuristics : heuristics;
    this.tree = new Tree(this.space, usable, undefined, this.log);
    this.space.incumbents.attach(this.points);
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { points } = this;
    points.attach(host);
    const result = this.tree.solve(task, points);
    return {
      ...result,
      incumbent: points.unbounded ?? host.incumbent(),
      proof: this.log.steps.trees(task.nodes),
      proofNote: points.noteBytes,
    };
  }
}
