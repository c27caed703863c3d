import { Budget } from "../../model/budget.ts";
import { byPremise, type Reason } from "../../model/reasons.ts";
import { signOf } from "../activities.ts";
import { extractProblem, numberColumns } from "../extract.ts";
import { END } from "../linked-matrix.ts";
import { Symmetries } from "../symmetries.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** In entries visited. */
const SEARCH = { fixed: 5e7, perEntry: 300 };
/** A problem is passed up if the fixed part cannot pay for this many visits to each entry. */
const LEAST_VISITS = 10;
/** The part for the entries is earned in full by fixing this share of the variables. */
const REPAYING_SHARE = 0.002;
const MOST_FAILURES = 5;

/** Binaries of one row, of which at most one can take the value `chosen`. */
interface Rivals {
  readonly members: number[];
  readonly chosen: 0 | 1;
  readonly side: number;
}

/**
 * If a symmetry of the problem takes a binary to one that it excludes, any solution that chooses the second has a
 * mirror image that chooses the first. So the second need never be chosen. Repeating this gives the fixings of
 * Salvagnin's "Symmetry breaking inequalities from the Schreier-Sims table", and adds no row.
 */
export function fixBySymmetry(space: WorkingProblem, since: number): void {
  let groups = since === 0 && LEAST_VISITS * space.matrix.size < SEARCH.fixed ? findRivals(space) : [];
  if (groups.length === 0) return;
  const numbering = numberColumns(space);
  const { kept, position } = numbering;
  const problem = extractProblem(space, numbering);
  const entries = problem.matrix.values.length;
  const budgetFor = (share: number) => new Budget(SEARCH, share * entries, () => !space.goesOn);
  const symmetries = new Symmetries(problem, (p) => space.mentions[kept[p]] > 0, budgetFor(0));
  const budget = budgetFor(1);
  budget.spent = symmetries.budget.spent;
  symmetries.budget = budget;
  let fixed = 0;
  const goesOn = () =>
    budget.isLeft &&
    budget.spent < SEARCH.fixed + (SEARCH.perEntry * entries * fixed) / (REPAYING_SHARE * kept.length);
  const { length } = space.matrix.columns;

  for (let failures = 0; failures < MOST_FAILURES && goesOn(); symmetries.refine()) {
    groups = groups.flatMap((rivals) => split(rivals, (j) => symmetries.colours[position[j]]));
    if (groups.length === 0) return;
    // A choice that is in many rows decides the most.
    const { members, chosen, side } = groups.reduce((best, rivals) =>
      length[rivals.members[0]] > length[best.members[0]] ? rivals : best,
    );
    const [leader, ...others] = members;
    const mirrors: number[] = [];
    const maps: Int32Array[] = [];
    for (const j of others) {
      const images = symmetries.mapping(position[leader], position[j]);
      if (!images) break;
      mirrors.push(j);
      if (space.log) maps.push(position.map((p, k) => (p < 0 ? k : kept[images[p]])));
      if (space.debugSolution && Math.round(space.debugSolution[j]) === chosen)
        reflect(space.debugSolution, kept, images);
    }
    for (const [k, j] of mirrors.entries()) {
      space.setBounds(j, 1 - chosen, 1 - chosen);
      space.log?.bounds(j, bySymmetry(maps[k], { members: mirrors, chosen, side }));
      symmetries.fix(position[j], 1 - chosen);
    }
    fixed += mirrors.length;
    if (mirrors.length < others.length) {
      failures++;
      symmetries.setApart(position[leader]);
    }
    groups = groups.map((rivals) => ({
      ...rivals,
      members: rivals.members.filter((j) => space.isBinary(j)),
    }));
  }
}

/** The image chooses the leader, and so none of these rivals. */
function bySymmetry(images: Int32Array, { members, chosen, side }: Rivals): Reason {
  const bounds = members.map((j) => ({ side: 2 * j + chosen, value: 1 - chosen, reason: byPremise(side) }));
  return { rule: "map", images, bounds };
}

/** The rivals that look alike at first sight. Two binaries exclude each other if each takes over half a row's slack. */
function findRivals(space: WorkingProblem): Rivals[] {
  const { activities, objective } = space;
  const { rows, columns, values } = space.matrix;
  const groups: Rivals[] = [];
  for (let side = 0; side < 2 * space.rowCount; side++) {
    if (space.limit[side] === Infinity) continue;
    activities.measure(side >> 1);
    const half = (activities.slack(side) + activities.margin(side)) / 2;
    if (!(activities.largest[side >> 1] > half)) continue;
    const members: [number[], number[]] = [[], []];
    for (let e = rows.first[side >> 1]; e !== END; e = rows.next[e]) {
      const j = columns.of[e];
      if (Math.abs(values[e]) > half && space.isBinary(j) && space.mentions[j] === 0)
        members[signOf(side) * values[e] > 0 ? 1 : 0].push(j);
    }
    for (const chosen of [0, 1] as const)
      groups.push(...split({ members: members[chosen], chosen, side }, (j) => objective.cost[j]));
  }
  return groups.flatMap((rivals) => split(rivals, (j) => columns.length[j]));
}

/** The groups of two or more members that share a key. */
function split({ members, chosen, side }: Rivals, keyOf: (j: number) => number): Rivals[] {
  if (members.length < 2) return [];
  const byKey = new Map<number, number[]>();
  for (const j of members) if (!byKey.get(keyOf(j))?.push(j)) byKey.set(keyOf(j), [j]);
  return [...byKey.values()]
    .filter((alike) => alike.length > 1)
    .map((alike) => ({ members: alike, chosen, side }));
}

/** Gives each variable the value that its image had. */
function reflect(point: Float64Array, kept: Int32Array, images: Int32Array): void {
  const before = point.slice();
  for (let p = 0; p < kept.length; p++) point[kept[p]] = before[kept[images[p]]];
}
