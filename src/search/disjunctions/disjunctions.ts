import type { Problem } from "../../model/problem.ts";
import { matrixOfRows, type SparseMatrix } from "../../model/sparse.ts";
import type { NodeDomain } from "../domain.ts";
import type { BinaryLiteral, Disjunction } from "./detection.ts";

/** A point this near to an alternative meets it. */
const TOLERANCE = 1e-6;
/** In a disjunction's score, the second nearest alternative counts as at most this many times as far as the nearest. */
const FARTHEST_SECOND = 3;

const Seen = { Not: 0, Broken: 1, Met: 2 } as const;

/** Where each of some consecutive lists starts, and where the last ends. */
function startsOf(lengths: readonly number[]): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (let k = 0; k < lengths.length; k++) starts[k + 1] = starts[k] + lengths[k];
  return starts;
}

/**
 * Reads a relaxation's point by the disjunctions that it breaks. Their binaries say little: a big M lets them be
 * fractional where an alternative holds, and excluding one alternative of several seldom moves the bound. This only
 * guides the search, so it need not be exact.
 */
export class Disjunctions {
  work = 0;

  private readonly domain: NodeDomain;
  /** For each variable, the number of its disjunction or −1. */
  private readonly owner: Int32Array;
  private readonly seen: Uint8Array;
  /** Every node reads them, so they are flat: alternatives by disjunction, and inequalities by alternative. */
  private readonly firstAlternative: Int32Array;
  private readonly binaries: Int32Array;
  private readonly values: Uint8Array;
  private readonly firstInequality: Int32Array;
  private readonly inequalities: SparseMatrix;
  private readonly limits: Float64Array;
  private readonly norms: Float64Array;
  /** What `measure` found: the nearest open alternative or −1, and the two least distances. */
  private nearest = -1;
  private readonly distances = new Float64Array(2);

  constructor(all: readonly Disjunction[], { cost }: Problem, domain: NodeDomain) {
    const alternatives = all.flat();
    const inequalities = alternatives.flatMap((alternative) => alternative.inequalities);
    this.domain = domain;
    this.owner = new Int32Array(cost.length).fill(-1);
    this.seen = new Uint8Array(all.length);
    for (const [d, disjunction] of all.entries())
      for (const { binary } of disjunction) this.owner[binary] = d;
    this.firstAlternative = startsOf(all.map(({ length }) => length));
    this.binaries = Int32Array.from(alternatives, ({ binary }) => binary);
    this.values = Uint8Array.from(alternatives, ({ value }) => value);
    this.firstInequality = startsOf(alternatives.map((alternative) => alternative.inequalities.length));
    this.inequalities = matrixOfRows(inequalities, cost.length);
    this.limits = Float64Array.from(inequalities, ({ limit }) => limit);
    this.norms = Float64Array.from(inequalities, ({ values }) =>
      Math.sqrt(values.reduce((sum, value) => sum + value * value, 0)),
    );
  }

  /** Where x meets an alternative of a listed binary, chooses it in x and unlists the binary. Returns the new count. */
  settle(x: Float64Array, list: Int32Array, count: number): number {
    const { owner, seen } = this;
    if (seen.length === 0) return count;
    seen.fill(Seen.Not);
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const d = owner[list[k]];
      if (d >= 0 && seen[d] === Seen.Not) {
        this.measure(d, x);
        seen[d] = this.distances[0] > TOLERANCE ? Seen.Broken : Seen.Met;
        if (seen[d] === Seen.Met) this.chooseNearest(d, x);
      }
      if (d < 0 || seen[d] === Seen.Broken) list[kept++] = list[k];
    }
    return kept;
  }

  /** A copy of x in which each disjunction has chosen its nearest alternative. */
  rounded(x: Float64Array): Float64Array {
    const point = x.slice();
    for (let d = 0; d < this.seen.length; d++) {
      this.measure(d, point);
      this.chooseNearest(d, point);
    }
    return point;
  }

  /** The nearest alternative of the disjunction that x breaks most. Undefined unless all that are listed belong to one. */
  mostBroken(x: Float64Array, list: Int32Array, count: number): BinaryLiteral | undefined {
    const { owner, seen, distances } = this;
    for (let k = 0; k < count; k++) if (owner[list[k]] < 0) return undefined;
    seen.fill(Seen.Not);
    let chosen = -1;
    let highest = 0;
    for (let k = 0; k < count; k++) {
      const d = owner[list[k]];
      if (seen[d] !== Seen.Not) continue;
      seen[d] = Seen.Broken;
      this.measure(d, x);
      const distance = distances[0];
      const score = distance * Math.min(distances[1], FARTHEST_SECOND * distance);
      if (this.nearest < 0 || distance <= TOLERANCE || score <= highest) continue;
      chosen = this.nearest;
      highest = score;
    }
    return chosen < 0 ? undefined : { binary: this.binaries[chosen], value: this.values[chosen] ? 1 : 0 };
  }

  /** Finds nothing where the domain has already chosen. An alternative is as far as the farthest of its half-spaces. */
  private measure(d: number, x: Float64Array): void {
    const { lower, upper } = this.domain;
    const { binaries, firstAlternative, firstInequality, limits, norms, distances } = this;
    const { start, index, values } = this.inequalities;
    const end = firstAlternative[d + 1];
    this.nearest = -1;
    distances[0] = distances[1] = Infinity;
    for (let a = firstAlternative[d]; a < end; a++)
      if (lower[binaries[a]] === this.values[a] && upper[binaries[a]] === this.values[a]) return;
    let work = 0;
    for (let a = firstAlternative[d]; a < end; a++) {
      if (lower[binaries[a]] === upper[binaries[a]]) continue;
      let distance = 0;
      for (let i = firstInequality[a]; i < firstInequality[a + 1]; i++) {
        let excess = -limits[i];
        for (let k = start[i]; k < start[i + 1]; k++) excess += values[k] * x[index[k]];
        if (excess > distance * norms[i]) distance = excess / norms[i];
        work += 10 + 4 * (start[i + 1] - start[i]);
      }
      if (distance < distances[0]) {
        distances[1] = distances[0];
        distances[0] = distance;
        this.nearest = a;
      } else if (distance < distances[1]) distances[1] = distance;
    }
    this.work += work;
  }

  private chooseNearest(d: number, x: Float64Array): void {
    const { binaries, values, firstAlternative, nearest } = this;
    if (nearest < 0) return;
    for (let a = firstAlternative[d]; a < firstAlternative[d + 1]; a++)
      x[binaries[a]] = a === nearest ? values[a] : 1 - values[a];
  }
}
