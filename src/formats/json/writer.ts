import type { ExactVector } from "../../model/literal.ts";
import { literalAt } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import type { NonlinearTerms } from "../../model/nonlinear/graph.ts";
import { entriesOf, type SortedEntries } from "../../model/triplets.ts";
import { entryOfNode } from "./expressions.ts";
import { FORMAT, VERSION } from "./reader.ts";

const LINE_LENGTH = 100;

type Item = number | string | (number | string)[];

/** A list of scalars or of short lists, made one at a time so that a large model is never held as text. */
class List {
  readonly length: number;
  readonly at: (k: number) => Item;

  constructor(length: number, at: (k: number) => Item) {
    this.length = length;
    this.at = at;
  }
}

/** Undefined members are left out. */
type Node = number | string | boolean | List | Node[] | { readonly [key: string]: Node | undefined };

export function writeJson(model: Model): Iterable<string> {
  const unlessEmpty = (nodes: Node[]) => (nodes.length > 0 ? nodes : undefined);
  const unlessZero = (values: Uint8Array | Int32Array) => (values.some(Boolean) ? plain(values) : undefined);
  return linesOf({
    format: FORMAT,
    version: VERSION,
    name: model.name,
    sense: model.sense,
    variables: {
      names: plain(model.variableNames),
      lower: exact(model.lower),
      upper: exact(model.upper),
      integer: unlessZero(model.integer),
      semicontinuous: unlessZero(model.semicontinuous),
      priority: unlessZero(model.priority),
      start: model.start && plain(model.start),
      block: model.blocks && plain(model.blocks),
    },
    objective: {
      constant: literalAt(model.constant, 0),
      linear: exact(model.cost),
      quadratic: { triangle: true, ...triplets(entriesOf(model.hessian, (i, j) => i >= j)) },
    },
    rows: {
      names: plain(model.rowNames),
      lower: exact(model.rowLower),
      upper: exact(model.rowUpper),
      matrix: triplets(entriesOf(model.matrix)),
    },
    sets: unlessEmpty(
      model.sets.map(({ name, type, variables, weights }) => ({
        name,
        type,
        variables: plain(variables),
        weights: plain(weights),
      })),
    ),
    indicators: unlessEmpty(model.indicators.map(({ row, variable, value }) => ({ row, variable, value }))),
    quadraticRows: unlessEmpty(
      model.quadraticRows.map((part) => ({
        row: part.row,
        quadratic: { triangle: true, ...triplets(part) },
      })),
    ),
    cones: unlessEmpty(
      model.cones.map(({ name, kind, firstRow, offsets, weights, positions }) => ({
        name,
        kind,
        firstRow,
        offsets: exact(offsets),
        weights: weights.values.length > 0 ? exact(weights) : undefined,
        positions: positions && plain(positions),
      })),
    ),
    nonlinear: model.nonlinear && expressions(model.nonlinear),
  });
}

function expressions({ graph, objective, rows, blackBox }: NonlinearTerms): Node {
  return {
    nodes: new List(graph.operations.length, (k) => entryOfNode(graph, k)),
    objective: objective < 0 ? undefined : objective,
    rows: rows.map(({ row, node }) => ({ row, node })),
    blackBox: blackBox && { ...blackBox, inputs: plain(blackBox.inputs) },
  };
}

function plain(values: ArrayLike<number | string>): List {
  return new List(values.length, (k) => values[k]);
}

/** What no double means is a string, which other JSON tools will not round. Infinities become null. */
function exact(vector: ExactVector): List {
  return new List(vector.values.length, (k) => literalAt(vector, k));
}

function triplets(entries: SortedEntries): Record<string, List> {
  return { row: plain(entries.first), column: plain(entries.second), value: exact(entries) };
}

/** `before` and `after` share the node's first and last line. */
function* linesOf(node: Node, indent = "", before = "", after = ""): Generator<string> {
  if (typeof node !== "object") yield `${indent}${before}${JSON.stringify(node)}${after}`;
  else if (node instanceof List) {
    let line = `${indent}${before}[`;
    for (let k = 0; k < node.length; k++) {
      if (line.length >= LINE_LENGTH) {
        yield line;
        line = `${indent} `;
      }
      line += `${k > 0 ? " " : ""}${JSON.stringify(node.at(k))}${k < node.length - 1 ? "," : ""}`;
    }
    yield `${line}]${after}`;
  } else {
    const isList = Array.isArray(node);
    const members = Object.entries(node).filter((entry): entry is [string, Node] => entry[1] !== undefined);
    yield `${indent}${before}${isList ? "[" : "{"}`;
    for (const [k, [key, value]] of members.entries())
      yield* linesOf(value, `${indent}  `, isList ? "" : `"${key}": `, k < members.length - 1 ? "," : "");
    yield `${indent}${isList ? "]" : "}"}${after}`;
  }
}
