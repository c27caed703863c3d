import { type Draft, exact } from "../draft.ts";
import { exactly, INFEASIBLE, type Specimen } from "./truth.ts";

/** One way through a stage, in whole numbers: its cost, the next state, and the values that it gives to variables. */
export interface Move {
  readonly cost: number;
  readonly state: number;
  readonly values: readonly (readonly [variable: number, value: number])[];
}

interface Path {
  readonly cost: number;
  readonly last?: { readonly move: Move; readonly before: Path };
}

/** Dynamic programming: the cheapest way from state 0 through every stage to a state that `ends`. Notes its values in the draft. */
export function cheapestPath(
  draft: Draft,
  stages: readonly ((state: number) => Move[])[],
  ends: (state: number) => boolean,
): Specimen {
  let paths = new Map<number, Path>([[0, { cost: 0 }]]);
  for (const movesFrom of stages) {
    const next = new Map<number, Path>();
    for (const [state, before] of paths)
      for (const move of movesFrom(state)) {
        const cost = before.cost + move.cost;
        if (cost < (next.get(move.state)?.cost ?? Infinity))
          next.set(move.state, { cost, last: { move, before } });
      }
    paths = next;
  }
  const [best] = [...paths]
    .flatMap(([state, path]) => (ends(state) ? path : []))
    .sort((a, b) => a.cost - b.cost);
  if (!best) return { draft, truth: INFEASIBLE };
  for (let { last } = best; last; last = last.before.last)
    for (const [j, value] of last.move.values) draft.amend(j, { optimal: exact(value) });
  return { draft, truth: exactly(exact(best.cost)) };
}
