import { DisjointSets } from "../../model/disjoint-sets.ts";

/** Groups the items that share a variable, directly or through others. Groups and their members keep the items' order. */
export function connectedGroups<Item>(
  items: readonly Item[],
  variablesOf: (item: Item) => Iterable<number>,
): Item[][] {
  const sets = new DisjointSets(items.length);
  const holders = new Map<number, number>();
  items.forEach((item, k) => {
    for (const j of variablesOf(item)) {
      sets.join(k, holders.get(j) ?? k);
      holders.set(j, k);
    }
  });
  const groups = new Map<number, Item[]>();
  items.forEach((item, k) => {
    const group = groups.get(sets.rootOf(k)) ?? [];
    groups.set(sets.rootOf(k), group);
    group.push(item);
  });
  return [...groups.values()];
}
