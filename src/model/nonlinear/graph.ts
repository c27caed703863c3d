import { InputError } from "../errors.ts";
import type { ExactVector } from "../literal.ts";
import { exactVector, finiteCoefficient, type Literal, literalAt } from "../literal.ts";

/** An operation's code is its place here, and is stored: add only at the end. */
export const OPERATIONS = [
  "constant",
  "variable",
  "output",
  "add",
  "subtract",
  "multiply",
  "divide",
  "power",
  "negate",
  "abs",
  "sqrt",
  "exp",
  "log",
  "sin",
  "cos",
  "atan",
  "tanh",
] as const;
export type Operation = (typeof OPERATIONS)[number];

export const Op = Object.fromEntries(OPERATIONS.map((name, code) => [name, code])) as {
  readonly [Name in Operation]: number;
};

export function operandCount(code: number): 0 | 1 | 2 {
  return code <= Op.output ? 0 : code <= Op.power ? 2 : 1;
}

/**
 * Expressions as data. A node's operands are earlier nodes. A leaf's `first` is instead its place among the
 * constants, the variables or the black box's outputs. An exponent holds no variable. What is unused is −1.
 */
export interface ExpressionGraph {
  readonly operations: Uint8Array;
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly constants: ExactVector;
}

/** A function that is known only by its values. The model names it, and whoever solves the model supplies it. */
export interface BlackBox {
  readonly name: string;
  /** The variables that it is given, in this order. */
  readonly inputs: Int32Array;
  readonly outputs: number;
  /** Whether it may be given fractions for integers. */
  readonly relaxable: boolean;
}

/** Expressions that add to the objective and to the activities of rows. A point at which one has no value is infeasible. */
export interface NonlinearTerms {
  readonly graph: ExpressionGraph;
  /** A node, or −1. */
  readonly objective: number;
  /** In ascending order of row. */
  readonly rows: readonly { readonly row: number; readonly node: number }[];
  readonly blackBox?: BlackBox;
}

/** What a `Map` can hold. */
const MOST_NODES = 16_000_000;

/** Assembles a graph in which equal expressions are one node. */
export class GraphBuilder {
  private readonly operations: number[] = [];
  private readonly first: number[] = [];
  private readonly second: number[] = [];
  private readonly varies: boolean[] = [];
  private readonly constants: Literal[] = [];
  private readonly places = new Map<Literal, number>();
  private readonly known = new Map<string, number>();

  get size(): number {
    return this.operations.length;
  }

  constant(value: Literal): number {
    const place = this.places.get(value) ?? this.constants.push(finiteCoefficient(value)) - 1;
    this.places.set(value, place);
    return this.node(Op.constant, place, -1);
  }

  variable(j: number): number {
    return this.node(Op.variable, j, -1);
  }

  output(k: number): number {
    return this.node(Op.output, k, -1);
  }

  apply(operation: Operation, first: number, second = -1): number {
    if (operation === "power" && this.varies[second])
      return this.apply("exp", this.apply("multiply", second, this.apply("log", first)));
    const swaps = (operation === "add" || operation === "multiply") && second < first;
    return swaps ? this.node(Op[operation], second, first) : this.node(Op[operation], first, second);
  }

  scaled(factor: Literal, node: number): number {
    return factor === 1 ? node : this.apply("multiply", this.constant(factor), node);
  }

  /** xᵢ · xⱼ */
  product(i: number, j: number): number {
    return this.apply("multiply", this.variable(i), this.variable(j));
  }

  sum(nodes: readonly number[]): number {
    return nodes.length > 0
      ? nodes.reduce((total, node) => this.apply("add", total, node))
      : this.constant(0);
  }

  /** Copies another graph with a `leaf` in place of each variable, and gives the node here of each of its own. */
  absorb(
    { operations, first, second, constants }: ExpressionGraph,
    leaf: (variable: number) => number,
  ): Int32Array {
    const copies = new Int32Array(operations.length);
    operations.forEach((code, k) => {
      if (code === Op.constant) copies[k] = this.constant(literalAt(constants, first[k]));
      else if (code === Op.variable) copies[k] = leaf(first[k]);
      else if (code === Op.output) copies[k] = this.output(first[k]);
      else copies[k] = this.apply(OPERATIONS[code], copies[first[k]], copies[second[k]] ?? -1);
    });
    return copies;
  }

  build(): ExpressionGraph {
    return {
      operations: Uint8Array.from(this.operations),
      first: Int32Array.from(this.first),
      second: Int32Array.from(this.second),
      constants: exactVector(this.constants),
    };
  }

  private node(code: number, first: number, second: number): number {
    const key = `${code} ${first} ${second}`;
    const known = this.known.get(key);
    if (known !== undefined) return known;
    if (this.size === MOST_NODES) throw new InputError(`the expressions have more than ${MOST_NODES} nodes`);
    this.known.set(key, this.size);
    this.first.push(first);
    this.second.push(second);
    const isLeaf = operandCount(code) === 0;
    this.varies.push(
      isLeaf ? code !== Op.constant : this.varies[first] || (second >= 0 && this.varies[second]),
    );
    return this.operations.push(code) - 1;
  }
}

/** The nodes that the roots depend on, with the roots, in ascending order. It goes below those that it `opens`. */
export function nodesUnder(
  { operations, first, second }: ExpressionGraph,
  roots: Iterable<number>,
  opens: (node: number) => boolean = () => true,
): Int32Array {
  const found = new Set(roots);
  for (const node of found) {
    if (operandCount(operations[node]) === 0 || !opens(node)) continue;
    found.add(first[node]);
    if (second[node] >= 0) found.add(second[node]);
  }
  return Int32Array.from(found).sort();
}

export function rootsOf({ objective, rows }: NonlinearTerms): number[] {
  return [...(objective >= 0 ? [objective] : []), ...rows.map(({ node }) => node)];
}

const MOST_OUTPUTS = 1e6;

export function faultOfBlackBox({ name, inputs, outputs }: BlackBox, variables: number): string | undefined {
  // Workers make a file's name of it.
  if (typeof name !== "string" || !/^[\w-]+$/.test(name)) return "needs a name of letters, digits, _ and -";
  if (!Number.isInteger(outputs) || outputs < 1 || outputs > MOST_OUTPUTS)
    return `needs from 1 to ${MOST_OUTPUTS} outputs`;
  const areVariables = inputs.every((j) => j >= 0 && j < variables);
  return areVariables && new Set(inputs).size === inputs.length
    ? undefined
    : "needs distinct variables as its inputs";
}

/** Whether the graph keeps the promises of its type. */
export function isSoundGraph(graph: ExpressionGraph, variables: number, outputs: number): boolean {
  const { operations, first, second, constants } = graph;
  if (first.length !== operations.length || second.length !== operations.length) return false;
  const leaves = [constants.values.length, variables, outputs];
  const varies = new Uint8Array(operations.length);
  return operations.every((code, k) => {
    const count = operandCount(code);
    varies[k] = count === 0 ? Number(code !== Op.constant) : varies[first[k]] | (varies[second[k]] ?? 0);
    const hasFirst = first[k] >= 0 && first[k] < (leaves[code] ?? k);
    const hasSecond = count === 2 ? second[k] >= 0 && second[k] < k : second[k] === -1;
    return code < OPERATIONS.length && hasFirst && hasSecond && !(code === Op.power && varies[second[k]]);
  });
}
