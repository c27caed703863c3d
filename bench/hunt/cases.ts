/** From a seed to a model, its truth, and the way in which it is solved. */
import { changes } from "./changes.ts";
import { Dice, repeat } from "./dice.ts";
import { families } from "./families/index.ts";
import { type RouteName, routeShares } from "./routes.ts";
import type { Specimen } from "./truth/truth.ts";

/** This many seeds in a row change the same model, so that they share the work of finding its truth. */
export const COPIES = 8;

export const UNCHANGED = "none";

/** Everything that decides a case. */
export interface Case {
  readonly seed: number;
  readonly family: string;
  /** Names joined by "+". */
  readonly change: string;
  readonly route: RouteName;
}

/** What a hunt is confined to. */
export interface Scope {
  readonly family?: readonly string[];
  readonly change?: readonly string[];
  readonly route?: readonly RouteName[];
}

/** Each choice has a stream of its own, so that fixing one leaves the others as they were. */
export function diceFor(seed: number, stream: string): Dice {
  const mixed = (hash: number, code: number) => Math.imul(hash ^ code, 0x01000193);
  return new Dice(Buffer.from(`${stream} ${seed}`).reduce(mixed, 0x811c9dc5));
}

function drawChange(seed: number): string {
  const dice = diceFor(seed, "change");
  const drawn = repeat([0, 1, 1, 1, 1, 2, 2, 3][seed % COPIES], () => dice.byShare(changes));
  const names = Object.keys(changes).filter((name) => drawn.includes(name));
  return names.join("+") || UNCHANGED;
}

export function caseOf(seed: number, { family, change, route }: Scope = {}): Case {
  const [forFamily, forRoute] = [diceFor(Math.floor(seed / COPIES), "family"), diceFor(seed, "route")];
  return {
    seed,
    family: family ? forFamily.pick(family) : forFamily.byShare(families),
    change: change ? diceFor(seed, "change").pick(change) : drawChange(seed),
    route: route ? forRoute.pick(route) : forRoute.byShare(routeShares),
  };
}

/** The cases from a seed on, in groups that change the same model. With no change, one of each group is enough. */
export function* groupsOf(seed: number, count: number, scope: Scope): Generator<Case[]> {
  const size = `${scope.change}` === UNCHANGED ? 1 : COPIES;
  for (let [first, left] = [seed, count]; left > 0; first += COPIES - (first % COPIES)) {
    const group = repeat(Math.min(left, size, COPIES - (first % COPIES)), (k) => caseOf(first + k, scope));
    left -= group.length;
    yield group;
  }
}

let last: { key: string; specimen: Specimen } | undefined;

export function specimenOf({ seed, family, change }: Omit<Case, "route">): Specimen {
  const base = Math.floor(seed / COPIES);
  const key = `${family} ${base}`;
  if (last?.key !== key) last = { key, specimen: families[family].draw(diceFor(base, "model")) };
  const draft = last.specimen.draft.copy();
  let { truth } = last.specimen;
  for (const [name, { apply }] of Object.entries(changes))
    if (change.split("+").includes(name)) truth = apply(diceFor(seed, name), draft, truth) ?? truth;
  return { draft, truth };
}
