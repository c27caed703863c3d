import { counted } from "../../search/explanations.ts";
import { LEAPS } from "../../search/methods.ts";
import type { SpecialisedSolver } from "../../search/specialised.ts";
import { innerHost } from "../../search/task.ts";
import { hasEnded, isRough, searchFirstNodes } from "../first-nodes.ts";
import type { Leapable } from "./choice.ts";
import { chooseLeaps } from "./choice.ts";
import { LeapsTree } from "./leaps-tree.ts";
import { subsetsOf } from "./subsets.ts";

/** Under `auto` the first nodes get this much work, since the general root would follow. */
const TRIAL_WORK = 3e8;
/** So many subsets that promised in vain show that the variables' bounds matter. */
const MOST_MISSES = 300;
/** Among this many subsets, the general tree's stronger bounds beat cheap nodes. */
const MANY_SUBSETS = 1e14;

export const leapsAndBounds: SpecialisedSolver = {
  name: LEAPS,
  detect(problem, settings) {
    const form = chooseLeaps(problem, settings);
    if (!form) return undefined;
    const { slots } = form.selection;
    return {
      reason: `the only choice is which ${counted(slots, "variable")} may be nonzero`,
      branching: "on the variable that costs most to drop",
      start(context) {
        const tree = new LeapsTree(problem, form, context.solutionMap, settings);
        if (settings.oracle === LEAPS) return { solved: searchFirstNodes(tree, LEAPS, context) };
        const isMisled = () => tree.leaves.misses > MOST_MISSES;
        const host = innerHost(context.host, { interrupted: () => isMisled() || context.host.interrupted() });
        const solved = searchFirstNodes(tree, LEAPS, { ...context, host }, TRIAL_WORK);
        if (hasEnded(solved, context)) return { solved };
        const isRival = !isMisled() && !isRough(tree, context) && subsetsOf(form.selection) < MANY_SUBSETS;
        return isRival ? { rival: solved } : {};
      },
    };
  },
  create({ problem }, solutionMap, settings) {
    const form = chooseLeaps(problem, { ...settings, oracle: LEAPS }) as Leapable;
    return new LeapsTree(problem, form, solutionMap, settings);
  },
};
