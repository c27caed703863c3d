import type { OpenNode } from "./task.ts";

/** The step that made a node, kept until its effect on the objective has been learned. */
export interface Branch {
  /** The bound that was moved. */
  readonly side: number;
  readonly distance: number;
  /** The gain that the oracle's curvature predicted, or NaN. */
  readonly curvedGain: number;
  readonly parentObjective: number;
}

export class SearchNode {
  /** Pairs of side and value: the branching, then what was deduced from the cutoff. */
  readonly changes: number[];
  /** Under an observer, once it has been propagated: the bounds that followed, as far as they were accepted. */
  implied: number[] | undefined = undefined;
  readonly parent: SearchNode | undefined;
  readonly depth: number;
  bound: number;
  warmStart: Uint8Array;
  branch: Branch | undefined = undefined;
  /** Its place on the `Path`, while it is on it. */
  level = -1;

  constructor(
    parent: SearchNode | undefined,
    depth: number,
    changes: number[],
    bound: number,
    warmStart: Uint8Array,
  ) {
    this.parent = parent;
    this.depth = depth;
    this.changes = changes;
    this.bound = bound;
    this.warmStart = warmStart;
  }

  child(changes: number[], bound = this.bound): SearchNode {
    return new SearchNode(this, this.depth + 1, changes, bound, this.warmStart);
  }
}

export function rootNode(bound: number, warmStart: Uint8Array): OpenNode {
  return { bound, depth: 0, sides: new Int32Array(), values: new Float64Array(), warmStart };
}

export function importNode({ sides, values, depth, bound, warmStart }: OpenNode): SearchNode {
  const changes: number[] = [];
  for (let k = 0; k < sides.length; k++) changes.push(sides[k], values[k]);
  return new SearchNode(undefined, depth, changes, bound, warmStart);
}

/** Flattens the changes of each node and its ancestors. A later change of a side is always the tighter. */
export function exportNodes(nodes: readonly SearchNode[], variables: number): OpenNode[] {
  const seenBy = new Int32Array(2 * variables).fill(-1);
  const sides = new Int32Array(2 * variables);
  const values = new Float64Array(2 * variables);
  return nodes.map((node, number) => {
    let count = 0;
    for (let holder: SearchNode | undefined = node; holder; holder = holder.parent) {
      for (let k = holder.changes.length - 2; k >= 0; k -= 2) {
        const side = holder.changes[k];
        if (seenBy[side] === number) continue;
        seenBy[side] = number;
        sides[count] = side;
        values[count++] = holder.changes[k + 1];
      }
    }
    const { bound, depth, warmStart } = node;
    return { bound, depth, warmStart, sides: sides.slice(0, count), values: values.slice(0, count) };
  });
}
