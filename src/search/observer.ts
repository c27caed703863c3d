/** What the tree tells an observer, such as the proof log or the solution pool: each deduction, with its reason. */
import type { NodeOracle } from "../oracles/oracle.ts";
import type { NodeDomain } from "./domain.ts";
import type { SearchNode } from "./node.ts";
import type { OpenNode } from "./task.ts";

/** Why propagation moved a bound, or left no point. */
export type Cause =
  | { readonly kind: "row"; readonly row: number; readonly isUpper: boolean }
  /** An implication, given the present bound at this side. */
  | { readonly kind: "implication"; readonly side: number }
  /** Something that conflict analysis has learned, or the node's own changes. */
  | { readonly kind: "conflict" | "decision" };

interface Bound {
  readonly side: number;
  readonly value: number;
}

export type BoundChange = Bound & { readonly kind: "bound-change"; readonly cause: Cause };
export type DeadEnd = { readonly kind: "dead-end"; readonly cause: Cause };

/** What a relaxation shows. The arrays hold only while the observer is told. */
export type Duals =
  | {
      readonly kind: "multipliers";
      readonly bound: number;
      readonly x: Float64Array;
      readonly y: Float64Array;
    }
  | { readonly kind: "ray"; readonly y: Float64Array };

/** Why a child holds nothing below the cutoff: what propagation found in it, and what ended it. */
export interface Refutation {
  readonly changes: readonly BoundChange[];
  readonly end: DeadEnd | Duals;
}

export type ObservedDeduction =
  | BoundChange
  | DeadEnd
  /** Beyond this bound, the node's last multipliers reach the cutoff. */
  | (Bound & { readonly kind: "reduced-cost-fixing" })
  /** The child with this bound is closed, and the node becomes the other. */
  | (Bound & { readonly kind: "strong-branching"; readonly refutation: Refutation })
  | { readonly kind: "branching"; readonly down: SearchNode; readonly up: SearchNode }
  /** The node is given up at its bound, which rests on the best duals that it or an ancestor had. */
  | { readonly kind: "closure" };

/** How far the relaxation got, at a node that the loop can take no further. */
export type Progress = "unsolved" | "optimal" | "integral";

export interface SearchObserver {
  /** It has finer means than floating point, so it gets a doubtful node before the loop tries its own remedies. */
  readonly isExact?: boolean;
  /** False ends each plunge at its first closed node, so that the next begins at the least bound. */
  readonly backtracks?: boolean;
  /** The task should return. */
  readonly isFull?: boolean;
  /** A task begins with these nodes. */
  begin?(nodes: readonly SearchNode[]): void;
  /** The node's changes and implied bounds have joined the domain, after those of its ancestors. */
  enter?(node: SearchNode): void;
  /** The present node's relaxation is about to be solved. */
  prepare?(): void;
  /** How much of the bound that the duals claim for the node it accepts. Without this method, all. */
  justify?(node: SearchNode, duals: Duals): number;
  /** False refuses the deduction, and the loop goes on with the node as it was. */
  accept(node: SearchNode, deduction: ObservedDeduction): boolean;
  /** Takes over a node that its refusals keep open. Returns the nodes that replace it, or undefined if interrupted. */
  settle(node: SearchNode, progress: Progress): Iterable<SearchNode> | undefined;
  /** The cutoff has come down to a waiting node. */
  prune?(node: SearchNode): void;
  /** The task ends, and hands the node on in this form, or in the one returned. */
  leaveOpen?(node: SearchNode, exported: OpenNode): OpenNode;
}

/** The least 32-bit integer, which the domain gives as the reason for what a conflict taught it. */
const TAUGHT = -(2 ** 31);

function causeOf(reason: number): Cause {
  if (reason >= 0) return { kind: "row", row: reason >> 1, isUpper: (reason & 1) === 0 };
  if (reason === -1 || reason === TAUGHT) return { kind: reason === TAUGHT ? "conflict" : "decision" };
  return { kind: "implication", side: -2 - reason };
}

/** The changes on the domain's trail from this mark on. */
export function changesSince(domain: NodeDomain, mark: number): BoundChange[] {
  const changes: BoundChange[] = [];
  for (let position = mark, end = domain.mark; position < end; position++) {
    const { side, bound, reason } = domain.changeAt(position);
    changes.push({ kind: "bound-change", side, value: bound + 0, cause: causeOf(reason) });
  }
  return changes;
}

export function deadEndOf(domain: NodeDomain): DeadEnd {
  return { kind: "dead-end", cause: causeOf(domain.deadEndReason) };
}

export function dualsOf(oracle: NodeOracle, isInfeasible: boolean): Duals {
  if (isInfeasible) return { kind: "ray", y: oracle.ray };
  return { kind: "multipliers", bound: oracle.bound, x: oracle.x, y: oracle.rowMultipliers };
}

/** Duals that outlast the oracle's next solve. */
export function copyOf(duals: Duals): Duals {
  const y = duals.y.slice();
  return duals.kind === "ray" ? { ...duals, y } : { ...duals, x: duals.x.slice(), y };
}
