import { stacked } from "../../oracles/first-order/iteration.ts";
import { chooseScaling, scaleProgram } from "../../oracles/scaling.ts";
import { type Heuristic, mayContinue, RETIRE } from "../../search/heuristics/heuristic.ts";
import { binariesOf, midwayGuess } from "../../search/heuristics/midway-guess.ts";
import { leastSubproblemWork, searchBox } from "../../search/heuristics/subproblem.ts";
import { Gpad } from "../oracles/gpad/gpad.ts";
import { gpad } from "../oracles/gpad/method.ts";

/** Steps on the relaxation, which find its multipliers. */
const RELAXED_STEPS = 300;
/** The heuristic need not converge. It ends once no binary has changed sides for this long, or at the cap. */
const SETTLED_STEPS = 100;
const MOST_STEPS = 5000;
/**
 * Naik and Bemporad's Algorithm 6: accelerated dual gradient steps in which each binary's bounds act as one
 * equation, at the value that the iterate is nearer to. The node's own oracle then completes the point.
 */
export const treeless: Heuristic = {
  stage: "asked",
  applies: ({ settings, problem }) => settings.treeless && !gpad.refusal(problem),
  run(space, { x, workLimit }) {
    const { problem, domain } = space;
    if (space.incumbents.interrupted()) return 0;
    const scaling = chooseScaling(problem);
    const { unit } = scaling;
    const program = stacked(scaleProgram({ ...problem, lower: domain.lower, upper: domain.upper }, scaling));
    const method = new Gpad(program);
    method.x.set(x.map((value, j) => value / unit[j]));
    method.begin();
    method.advance(RELAXED_STEPS);

    const binaries = binariesOf(space);
    const point = x.slice();
    const workBefore = space.otherWork;
    for (let step = 0, settled = 0; step < MOST_STEPS && settled < SETTLED_STEPS; step++, settled++) {
      for (const j of binaries) {
        const nearer =
          method.lookAhead(j) * unit[j] >= domain.lower[j] + 0.5 ? domain.upper[j] : domain.lower[j];
        if (step > 0 && nearer === point[j]) continue;
        if (step > 0) method.forget(j);
        point[j] = nearer;
        program.floor[j] = program.ceiling[j] = nearer / unit[j];
        settled = 0;
      }
      method.advance(1);
      space.otherWork = workBefore + method.work;
      if (!mayContinue(space, workLimit)) break;
    }
    space.complete(point);
    return RETIRE;
  },
};

/** Fixes the binaries that the relaxation has all but decided, and searches the others. */
export const midway: Heuristic = {
  stage: "asked",
  applies: ({ settings }) => settings.midway,
  leastWork: leastSubproblemWork,
  run(space, { x, workLimit }) {
    const guess = midwayGuess(space, x);
    const fixed = (bounds: Float64Array) =>
      bounds.map((bound, j) => (Number.isNaN(guess[j]) ? bound : guess[j]));
    searchBox(space, { lower: fixed(space.domain.lower), upper: fixed(space.domain.upper) }, workLimit);
    return 0;
  },
};
