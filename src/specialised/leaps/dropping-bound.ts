import type { Members, Sweep } from "./sweep.ts";
import type { Sweeper } from "./sweeper.ts";

/**
 * The least that it costs to drop all members but `slots`. With H = Q⁻¹, dropping a set J costs ½ x_Jᵀ(H_JJ)⁻¹x_J. That is
 * at least the cost of any one in J, and at least ½ Σ xⱼ²/Eⱼ over J for any diagonal E ⪰ H, such as H's absolute row sums.
 */
export class DroppingBound {
  /** The member that costs most to drop, after `bySingles`. */
  dearest = -1;
  private readonly costs: Float64Array;
  private readonly largest: Float64Array;

  constructor(
    order: number,
    private readonly sweeper: Sweeper,
  ) {
    this.costs = new Float64Array(order);
    this.largest = new Float64Array(order + 1);
  }

  bySingles(sweep: Sweep, { index, count }: Members, slots: number): number {
    const { costs } = this;
    let dearest = 0;
    for (let a = 0; a < count; a++) {
      costs[a] = sweep.change(index[a]);
      if (costs[a] > costs[dearest]) dearest = a;
    }
    this.dearest = index[dearest];
    return this.rank(costs, count, slots + 1)[slots];
  }

  bySums(sweep: Sweep, members: Members, slots: number): number {
    const costs = this.sweeper.changesByRowSums(sweep, members);
    let total = 0;
    for (let a = 0; a < members.count; a++) total += costs[a];
    const spared = this.rank(costs, members.count, slots);
    for (let k = 0; k < slots; k++) total -= spared[k];
    return total;
  }

  /** The `wanted` largest costs, descending. */
  private rank(costs: Float64Array, count: number, wanted: number): Float64Array {
    const { largest } = this;
    for (let k = 0; k < wanted; k++) largest[k] = 0;
    for (let a = 0; a < count; a++) {
      let place = wanted;
      for (; place > 0 && largest[place - 1] < costs[a]; place--) largest[place] = largest[place - 1];
      largest[place] = costs[a];
    }
    return largest;
  }
}
