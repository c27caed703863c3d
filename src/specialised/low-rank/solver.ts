import { LOW_RANK } from "../../search/methods.ts";
import type { SpecialisedSolver } from "../../search/specialised.ts";
import { hasEnded, isRough, searchFirstNodes } from "../first-nodes.ts";
import { chooseMerging } from "./choice.ts";
import { MergingTree } from "./merging-tree.ts";

export const signMerging: SpecialisedSolver = {
  name: LOW_RANK,
  detect(problem, settings) {
    const reason = chooseMerging(problem, settings);
    if (!reason) return undefined;
    return {
      reason,
      branching: "ties two binaries, equal or opposite",
      start(context) {
        const tree = new MergingTree(problem, context.solutionMap, settings);
        const solved = searchFirstNodes(tree, LOW_RANK, context);
        return settings.oracle === LOW_RANK || hasEnded(solved, context) || !isRough(tree, context)
          ? { solved }
          : {};
      },
    };
  },
  create: ({ problem }, solutionMap, settings) => new MergingTree(problem, solutionMap, settings),
};
