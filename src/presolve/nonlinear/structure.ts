import { type ExpressionGraph, nodesUnder, Op } from "../../model/nonlinear/graph.ts";
import { valuesAt } from "../../model/nonlinear/values.ts";
import { isResidue } from "../conic/forms.ts";

/** The degree of whatever is no polynomial of degree two at most. */
const BEYOND = 3;

/** Nodes with their weights. */
export type Weighted = readonly (readonly [node: number, weight: number])[];

/** constant + Σ linear[j] · xⱼ + Σ weight · node, where no node is itself a sum or a multiple. */
export interface Summands {
  readonly constant: number;
  readonly linear: ReadonlyMap<number, number>;
  readonly terms: Weighted;
}

/** Weights that cancel leave zero, and not a residue that would pass for a slope. */
export function addWeight(weights: Map<number, number>, key: number, weight: number): void {
  const sum = (weights.get(key) ?? 0) + weight;
  weights.set(key, isResidue(sum, 2 * Math.abs(weight)) ? 0 : sum);
}

/** What a graph's shape alone says of its nodes. */
export class GraphStructure {
  readonly degree: Uint8Array;
  /** The value of each node of degree zero. */
  readonly value: Float64Array;

  constructor(readonly graph: ExpressionGraph) {
    this.value = valuesAt(graph, []);
    this.degree = new Uint8Array(this.value.length);
    for (let k = 0; k < this.degree.length; k++) this.degree[k] = Math.min(this.degreeOf(k), BEYOND);
  }

  /** Whether the node is a sum of its operands, or a multiple of one. */
  combinesLinearly(node: number): boolean {
    const { operations, first, second } = this.graph;
    switch (operations[node]) {
      case Op.add:
      case Op.subtract:
      case Op.negate:
        return true;
      case Op.multiply:
        return this.degree[first[node]] === 0 || this.degree[second[node]] === 0;
      case Op.divide:
        return this.degree[second[node]] === 0;
      default:
        return operations[node] === Op.power && this.value[second[node]] === 1;
    }
  }

  summands(root: number, rootWeight = 1): Summands {
    const { graph, degree, value } = this;
    const { operations, first, second } = graph;
    const weights = new Map([[root, rootWeight]]);
    const pass = (node: number, weight: number) => addWeight(weights, node, weight);
    const sum = { constant: 0, linear: new Map<number, number>(), terms: [] as [number, number][] };
    // From the top down, so that a shared node has its whole weight when its turn comes.
    for (const node of nodesUnder(graph, [root], (each) => this.combinesLinearly(each)).reverse()) {
      const [weight, code, a, b] = [weights.get(node), operations[node], first[node], second[node]];
      if (!weight) continue;
      if (degree[node] === 0) sum.constant += weight * value[node];
      else if (code === Op.variable) sum.linear.set(a, weight);
      else if (!this.combinesLinearly(node)) sum.terms.push([node, weight]);
      else if (code === Op.multiply) pass(degree[a] === 0 ? b : a, weight * value[degree[a] === 0 ? a : b]);
      else if (code === Op.divide) pass(a, weight / value[b]);
      else {
        pass(a, code === Op.negate ? -weight : weight);
        if (code === Op.add || code === Op.subtract) pass(b, code === Op.add ? weight : -weight);
      }
    }
    sum.terms.reverse();
    return sum;
  }

  /** Whether the node is the square of its first operand. */
  isSquare(node: number): boolean {
    const { operations, first, second } = this.graph;
    if (operations[node] === Op.multiply) return first[node] === second[node];
    return operations[node] === Op.power && this.value[second[node]] === 2;
  }

  variablesUnder(root: number): Int32Array {
    const { operations, first } = this.graph;
    const leaves = nodesUnder(this.graph, [root]).filter((node) => operations[node] === Op.variable);
    return leaves.map((node) => first[node]);
  }

  /** Whether the nodes are one expression, or the same affine function written in two ways. */
  areEqual(one: number, other: number): boolean {
    if (one === other) return true;
    if (this.degree[one] !== 1 || this.degree[other] !== 1) return false;
    const [a, b] = [this.summands(one), this.summands(other)];
    const agree = [...a.linear].every(([j, coefficient]) => b.linear.get(j) === coefficient);
    return agree && a.constant === b.constant && a.linear.size === b.linear.size;
  }

  private degreeOf(node: number): number {
    const { operations, first, second } = this.graph;
    const code = operations[node];
    if (code <= Op.output) return code === Op.constant ? 0 : code === Op.variable ? 1 : BEYOND;
    const [a, b] = [this.degree[first[node]], this.degree[second[node]] ?? 0];
    if (code === Op.multiply) return a + b;
    if (a + b === 0 || this.combinesLinearly(node)) return Math.max(a, b);
    return code === Op.power && this.value[second[node]] === 2 ? 2 * a : BEYOND;
  }
}
