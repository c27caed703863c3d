import { List, sortByKey } from "../../../linalg/assembly/list";
import { Matrix } from "../../../linalg/assembly/matrix";
import { bytes, Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { isFractional } from "../../cut-tolerances";
import { Round } from "./round";

const LEAST_VIOLATION = 0.02;

/** At most one of a set of literals that exclude each other in pairs is true. Each set grows greedily from a seed. */
export function cliqueCuts(round: Round): void {
  const cliques = round.point.structure.cliques;
  if (cliques.rows === 0) return;
  const graph = new ConflictGraph(round, cliques, cliques.transposed());
  const seeds = new List<i32>();
  for (let literal = 0; literal < cliques.columns; literal++)
    if (graph.cliquesOf.lengthOf(literal) > 0 && isFractional(graph.weight[literal])) seeds.push(literal);
  sortByKey(seeds, graph.weight);
  const covered = bytes(cliques.columns);
  for (let k = 0; k < seeds.length && !round.exhausted; k++) {
    if (covered[seeds[k]] || !graph.growsViolatedClique(seeds[k])) continue;
    let limit = 1;
    for (let member = 0; member < graph.clique.length; member++) {
      const literal = graph.clique[member];
      covered[literal] = 1;
      round.form.add(literal >> 1, literal & 1 ? -1 : 1);
      limit -= literal & 1;
      round.note(literal, member === 0);
    }
    round.offer(limit);
  }
}

class ConflictGraph {
  /** The value of each literal at the point. */
  readonly weight: Doubles;
  readonly clique: List<i32> = new List<i32>();
  private readonly candidates: List<i32> = new List<i32>();
  private readonly seenAt: Integers;
  private visit: i32 = 0;

  constructor(
    private readonly round: Round,
    private readonly cliques: Matrix,
    readonly cliquesOf: Matrix,
  ) {
    this.seenAt = integers(cliques.columns);
    this.weight = doubles(cliques.columns);
    for (let j = 0; j < round.point.columns; j++) {
      this.weight[2 * j] = round.point.value[j];
      this.weight[2 * j + 1] = 1 - round.point.value[j];
    }
  }

  growsViolatedClique(seed: i32): bool {
    const weight = this.weight;
    const clique = this.clique;
    const candidates = this.candidates;
    clique.length = candidates.length = 0;
    clique.push(seed);
    let total = weight[seed];
    this.markNeighbours(seed, candidates);
    while (candidates.length > 0 && clique.length < this.round.longestCut && !this.round.exhausted) {
      let next = candidates[0];
      let most = total;
      for (let k = 0; k < candidates.length; k++) {
        most += weight[candidates[k]];
        if (weight[candidates[k]] > weight[next]) next = candidates[k];
      }
      if (most < 1 + LEAST_VIOLATION) return false;
      clique.push(next);
      total += weight[next];
      this.markNeighbours(next, null);
      this.round.work += 10 * candidates.length;
      let kept = 0;
      for (let k = 0; k < candidates.length; k++)
        if (candidates[k] !== next && this.seenAt[candidates[k]] === this.visit)
          candidates[kept++] = candidates[k];
      candidates.length = kept;
    }
    return total >= 1 + LEAST_VIOLATION;
  }

  private markNeighbours(literal: i32, list: List<i32> | null): void {
    const seenAt = this.seenAt;
    const cliques = this.cliques;
    const visit = ++this.visit;
    seenAt[literal] = visit;
    for (let entry = this.cliquesOf.start[literal]; entry < this.cliquesOf.start[literal + 1]; entry++) {
      const c = this.cliquesOf.index[entry];
      for (let k = cliques.start[c]; k < cliques.start[c + 1]; k++) {
        const neighbour = cliques.index[k];
        if (seenAt[neighbour] === visit) continue;
        seenAt[neighbour] = visit;
        if (list) list.push(neighbour);
      }
      this.round.work += 10 + 3 * cliques.lengthOf(c);
    }
  }
}
