import { midway, treeless } from "../../named/heuristics/treeless.ts";
import { informedDive, nearestDive, upwardDive } from "./diving.ts";
import type { Heuristic } from "./heuristic.ts";
import { feasibilityJump } from "./jump.ts";
import { connectedSearch, rens, rins } from "./neighbourhoods.ts";
import { feasibilityPump } from "./pump.ts";
import { rounding } from "./rounding.ts";
import { swapSearch } from "./swap.ts";
import { tabuSearch } from "./tabu.ts";

/** Those that need nothing but the relaxation. */
export const relaxationHeuristics: readonly Heuristic[] = [rounding, upwardDive, nearestDive, informedDive];

/** In the order of their first runs. */
export const heuristics: readonly Heuristic[] = [
  rounding,
  tabuSearch,
  swapSearch,
  rens,
  rins,
  connectedSearch,
  feasibilityPump,
  upwardDive,
  nearestDive,
  informedDive,
  feasibilityJump,
  treeless,
  midway,
];
