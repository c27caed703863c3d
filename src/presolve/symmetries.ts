import type { Budget } from "../model/budget.ts";
import type { Problem } from "../model/problem.ts";
import type { SparseMatrix } from "../model/sparse.ts";
import { saddlePointMatrix } from "../oracles/saddle-point.ts";

const Kind = { Row: 0, Continuous: 1, Integer: 2, FirstPinned: 3 } as const;

/**
 * Finds permutations of a problem's variables and rows that leave it the same. They are the automorphisms of the
 * graph of [Q Aᵀ; A 0], and are sought by colour refinement without backtracking. Colours are hashes and only guide
 * the search: a permutation is checked against the problem's own numbers before it is returned.
 */
export class Symmetries {
  /** Of the variables and then the rows. No symmetry maps a vertex to one of another colour. */
  colours: Int32Array;

  private readonly graph: SparseMatrix;
  private readonly labels: Int32Array;
  private readonly traits: Record<"kind" | "cost" | "lower" | "upper", Float64Array>;
  private readonly scattered: Float64Array;

  /** No symmetry moves a variable that `isPinned`. The problem's implications are not read, so theirs must be. */
  constructor(
    problem: Problem,
    isPinned: (j: number) => boolean,
    public budget: Budget,
  ) {
    const n = problem.cost.length;
    this.graph = saddlePointMatrix(problem);
    const size = this.graph.rows;
    const joined = (ofVariables: Float64Array, ofRows: ArrayLike<number> = []) => {
      const both = new Float64Array(size);
      both.set(ofVariables);
      both.set(ofRows, n);
      return both;
    };
    const kindOf = (j: number) => (problem.integer[j] ? Kind.Integer : Kind.Continuous);
    this.traits = {
      kind: joined(problem.cost.map((_, j) => (isPinned(j) ? Kind.FirstPinned + j : kindOf(j)))),
      cost: joined(problem.cost),
      lower: joined(problem.lower, problem.rowLower),
      upper: joined(problem.upper, problem.rowUpper),
    };
    this.scattered = new Float64Array(size).fill(Number.NaN);
    this.labels = hashes(this.graph.values);
    this.colours = new Int32Array(size);
    for (const trait of Object.values(this.traits)) {
      const hashed = hashes(trait);
      for (let v = 0; v < size; v++) this.colours[v] = mix(this.colours[v], hashed[v]);
    }
    this.refine();
  }

  /** From now on, the symmetries are those of the problem with x_j at this value. */
  fix(j: number, value: number): void {
    this.traits.lower[j] = this.traits.upper[j] = value;
    this.colours[j] = mix(this.colours[j], value);
  }

  /** Gives up the symmetries that move x_j. */
  setApart(j: number): void {
    this.colours[j] = mix(this.colours[j], j + 2);
  }

  /** Spreads the effect of `fix` and `setApart` to the other colours. */
  refine(): void {
    this.colours = this.refined(this.colours);
  }

  /** The image of each vertex under a symmetry that takes `from` to `to`, if one is found within the budget. */
  mapping(from: number, to: number): Int32Array | undefined {
    let [source, target]: Int32Array[] = [this.colours.slice(), this.colours.slice()];
    for (let v = from, image = to; v >= 0 && this.budget.isLeft; ) {
      source[v] = target[image] = mix(source[v], -1);
      [source, target] = [this.refined(source), this.refined(target)];
      const images = matching(source, target);
      if (!images || (images[from] === to && this.preserves(images))) return images;
      v = firstAmbiguous(source, images);
      image = images[v];
    }
    return undefined;
  }

  /** Recolours each vertex by its edges and their far ends, until that tells no more vertices apart. A chain takes a round for each link. */
  private refined(given: Int32Array): Int32Array {
    const { start, index, rows: size } = this.graph;
    const { labels } = this;
    let colours = given;
    for (let count = 0; ; ) {
      const next = new Int32Array(size);
      for (let v = 0; v < size; v++) {
        let sum = 0;
        for (let k = start[v]; k < start[v + 1]; k++) sum = (sum + mix(colours[index[k]], labels[k])) | 0;
        next[v] = mix(colours[v], sum);
      }
      colours = next;
      this.budget.spent += index.length + 10 * size;
      const distinct = countDistinct(colours);
      if (distinct <= count || distinct === size || !this.budget.isLeft) return colours;
      count = distinct;
    }
  }

  private preserves(images: Int32Array): boolean {
    const { start, index, values } = this.graph;
    const { scattered } = this;
    const traits = Object.values(this.traits);
    this.budget.spent += index.length;
    return images.every((image, v) => {
      if (image === v) return true;
      if (traits.some((trait) => trait[v] !== trait[image])) return false;
      // The line of `image` must be that of v, with its entries moved to their images.
      let agrees = start[v + 1] - start[v] === start[image + 1] - start[image];
      for (let k = start[v]; k < start[v + 1]; k++) scattered[images[index[k]]] = values[k];
      for (let k = start[image]; k < start[image + 1]; k++) agrees &&= scattered[index[k]] === values[k];
      for (let k = start[v]; k < start[v + 1]; k++) scattered[images[index[k]]] = Number.NaN;
      return agrees;
    });
  }
}

/** By open addressing, which is several times as fast as a Set. The colours are hashes already. */
function countDistinct(colours: Int32Array): number {
  const mask = -1 >>> (Math.clz32(colours.length) - 1);
  const table = new Int32Array(mask + 1);
  let count = colours.includes(0) ? 1 : 0;
  for (let v = 0; v < colours.length; v++) {
    const colour = colours[v];
    let slot = (colour ^ (colour >>> 16)) & mask;
    while (table[slot] !== 0 && table[slot] !== colour) slot = (slot + 1) & mask;
    if (table[slot] !== colour) count++;
    table[slot] = colour;
  }
  return count;
}

/** A permutation that takes each vertex to one of its colour in `target`, and moves as few as it can. */
function matching(source: Int32Array, target: Int32Array): Int32Array | undefined {
  const vacant = new Map<number, number[]>();
  for (let v = source.length - 1; v >= 0; v--) {
    if (source[v] === target[v]) continue;
    if (!vacant.get(target[v])?.push(v)) vacant.set(target[v], [v]);
  }
  const images = source.map((colour, v) => (colour === target[v] ? v : (vacant.get(colour)?.pop() ?? -1)));
  return images.includes(-1) ? undefined : images;
}

/** A moved vertex that shares its colour, so that its image was a guess, or −1. */
function firstAmbiguous(colours: Int32Array, images: Int32Array): number {
  const sizes = new Map<number, number>();
  for (const colour of colours) sizes.set(colour, (sizes.get(colour) ?? 0) + 1);
  return colours.findIndex((colour, v) => images[v] !== v && sizes.get(colour) !== 1);
}

function hashes(values: Float64Array): Int32Array {
  // Adding zero turns −0 into 0.
  const words = new Int32Array(values.map((value) => value + 0).buffer);
  const hashed = new Int32Array(values.length);
  for (let k = 0; k < hashed.length; k++) hashed[k] = mix(words[2 * k], words[2 * k + 1]);
  return hashed;
}

function mix(one: number, other: number): number {
  const first = Math.imul(one ^ (one >>> 16), 0x85ebca6b) + other + 1;
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return Math.imul(second ^ (second >>> 16), 0x9e3779b1);
}
