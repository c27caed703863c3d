import type { Problem } from "../../model/problem.ts";
import type { NodeDomain } from "../domain.ts";
import type { Alternative, BinaryLiteral, Disjunction } from "./detection.ts";
import type { Inequality } from "./projection.ts";

/** A point this near to an alternative meets it. */
const TOLERANCE = 1e-6;
/** In a disjunction's score, the second nearest alternative counts as at most this many times as far as the nearest. */
const FARTHEST_SECOND = 3;

/**
 * Reads a relaxation's point by the disjunctions that it breaks. Their binaries say little: a big M lets them be
 * fractional where an alternative holds, and excluding one alternative of several seldom moves the bound. This only
 * guides the search, so it need not be exact.
 */
export class Disjunctions {
  work = 0;

  private readonly all: readonly Disjunction[];
  private readonly domain: NodeDomain;
  /** For each variable, the number of its disjunction or −1. */
  private readonly owner: Int32Array;
  private readonly isSeen: Uint8Array;
  /** What `measure` found: the nearest open alternative, and the two least distances. */
  private nearest: Alternative | undefined;
  private distance = 0;
  private secondDistance = 0;

  constructor(all: readonly Disjunction[], { cost }: Problem, domain: NodeDomain) {
    this.all = all;
    this.domain = domain;
    this.owner = new Int32Array(cost.length).fill(-1);
    this.isSeen = new Uint8Array(all.length);
    for (const [d, disjunction] of all.entries())
      for (const { binary } of disjunction) this.owner[binary] = d;
  }

  /** Where x meets an alternative of a listed binary, chooses it in x and unlists the binary. Returns the new count. */
  settle(x: Float64Array, list: Int32Array, count: number): number {
    if (this.all.length === 0) return count;
    const isMet = new Uint8Array(this.all.length);
    this.forEachListed(x, list, count, (d) => {
      if (this.distance > TOLERANCE) return;
      isMet[d] = 1;
      this.chooseNearest(d, x);
    });
    let kept = 0;
    for (let k = 0; k < count; k++)
      if (this.owner[list[k]] < 0 || !isMet[this.owner[list[k]]]) list[kept++] = list[k];
    return kept;
  }

  /** A copy of x in which each disjunction has chosen its nearest alternative. */
  rounded(x: Float64Array): Float64Array {
    const point = x.slice();
    for (let d = 0; d < this.all.length; d++) {
      this.measure(d, point);
      this.chooseNearest(d, point);
    }
    return point;
  }

  /** The nearest alternative of the disjunction that x breaks most. Undefined unless all that are listed belong to one. */
  mostBroken(x: Float64Array, list: Int32Array, count: number): BinaryLiteral | undefined {
    for (let k = 0; k < count; k++) if (this.owner[list[k]] < 0) return undefined;
    let chosen: BinaryLiteral | undefined;
    let highest = 0;
    this.forEachListed(x, list, count, () => {
      const { distance, secondDistance, nearest } = this;
      const score = distance * Math.min(secondDistance, FARTHEST_SECOND * distance);
      if (!nearest || distance <= TOLERANCE || score <= highest) return;
      chosen = nearest;
      highest = score;
    });
    return chosen;
  }

  /** Measures each disjunction that has a listed binary, and then visits it. */
  private forEachListed(x: Float64Array, list: Int32Array, count: number, visit: (d: number) => void): void {
    const { owner, isSeen } = this;
    isSeen.fill(0);
    for (let k = 0; k < count; k++) {
      const d = owner[list[k]];
      if (d < 0 || isSeen[d]) continue;
      isSeen[d] = 1;
      this.measure(d, x);
      visit(d);
    }
  }

  /** Finds nothing where the domain has already chosen. */
  private measure(d: number, x: Float64Array): void {
    const { lower, upper } = this.domain;
    const disjunction = this.all[d];
    this.nearest = undefined;
    this.distance = this.secondDistance = Infinity;
    for (let k = 0; k < disjunction.length; k++) {
      const { binary, value } = disjunction[k];
      if (lower[binary] === value && upper[binary] === value) return;
    }
    for (let k = 0; k < disjunction.length; k++) {
      const alternative = disjunction[k];
      if (lower[alternative.binary] === upper[alternative.binary]) continue;
      const distance = this.distanceTo(alternative.inequalities, x);
      this.secondDistance = Math.min(this.secondDistance, Math.max(distance, this.distance));
      if (distance >= this.distance) continue;
      this.nearest = alternative;
      this.distance = distance;
    }
  }

  /** The distance from x to the farthest of the half-spaces. */
  private distanceTo(inequalities: readonly Inequality[], x: Float64Array): number {
    let farthest = 0;
    for (let i = 0; i < inequalities.length; i++) {
      const { index, values, limit } = inequalities[i];
      let excess = -limit;
      let squares = 0;
      for (let k = 0; k < index.length; k++) {
        excess += values[k] * x[index[k]];
        squares += values[k] * values[k];
      }
      if (excess > 0) farthest = Math.max(farthest, excess / Math.sqrt(squares));
      this.work += 10 + 4 * index.length;
    }
    return farthest;
  }

  private chooseNearest(d: number, x: Float64Array): void {
    if (!this.nearest) return;
    for (const { binary, value } of this.all[d]) x[binary] = 1 - value;
    x[this.nearest.binary] = this.nearest.value;
  }
}
