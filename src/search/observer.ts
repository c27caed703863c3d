/** What the root and the tree tell an observer, such as the proof log or the solution pool: each deduction, with its reason. */
import type { Lesson, Reason, SideBound, Summand } from "../model/reasons.ts";
import type { NodeOracle } from "../oracles/oracle.ts";
import type { NodeDomain } from "./domain.ts";
import type { SearchNode } from "./node.ts";
import type { OpenNode } from "./task.ts";

/** Why propagation moved a bound, or left no point. */
export type Cause =
  | { readonly kind: "row"; readonly row: number; readonly isUpper: boolean }
  /** An implication, given the present bound at this side. */
  | { readonly kind: "implication"; readonly side: number }
  /** The dual proof or no-good that was announced under this number. */
  | { readonly kind: "conflict"; readonly conflict: number }
  /** A cut of one of the handlers' constraints. */
  | { readonly kind: "handler"; readonly reason: Reason }
  /** The node's own changes. At a dead end, its bounds cross. */
  | { readonly kind: "decision" };

export type BoundChange = SideBound & { readonly kind: "bound-change"; readonly cause: Cause };
export type DeadEnd = { readonly kind: "dead-end"; readonly cause: Cause };

/** What a relaxation shows. The arrays hold only while the observer is told. */
export type Duals = HandlerDuals &
  (
    | {
        readonly kind: "multipliers";
        readonly bound: number;
        readonly x: Float64Array;
        readonly y: Float64Array;
      }
    | { readonly kind: "ray"; readonly y: Float64Array }
  );

/** For an observer that learns: what the handlers' constraints add to the multipliers of the problem's own rows. */
interface HandlerDuals {
  /** The cuts of outer approximation that have multipliers. */
  readonly cuts?: readonly Summand[];
  /** A dual vector for each cone in turn, if a conic program was solved. */
  readonly cones?: Float64Array;
}

/** Why a child holds nothing below the cutoff: what propagation found in it, and what ended it. */
export interface Refutation {
  readonly changes: readonly BoundChange[];
  readonly end: DeadEnd | Duals;
}

export type ObservedDeduction =
  | BoundChange
  | DeadEnd
  /** Beyond this bound, the node's last multipliers reach the cutoff. */
  | (SideBound & { readonly kind: "reduced-cost-fixing" })
  /** The child with this bound is closed, and the node becomes the other. */
  | (SideBound & { readonly kind: "strong-branching"; readonly refutation: Refutation })
  | { readonly kind: "branching"; readonly down: SearchNode; readonly up: SearchNode }
  /** The node is given up at its bound, which rests on the best duals that it or an ancestor had. */
  | { readonly kind: "closure" };

/** At every point, the floor plus the weighted distances from these bounds is at most the objective; for a ray, zero. */
export interface ProofRow {
  readonly floor: number;
  readonly terms: readonly (SideBound & { readonly weight: number })[];
}

/** What holds at every node. Conflicts are numbered afresh for each problem. */
export type SearchLesson =
  | Lesson
  | (ProofRow & { readonly kind: "dual-proof"; readonly conflict: number; readonly duals: Duals })
  /** The points within all these bounds have at least this objective. The changes are those that were resolved. */
  | (Refutation & {
      readonly kind: "no-good";
      readonly conflict: number;
      readonly bounds: readonly SideBound[];
      readonly bound: number;
    })
  /** Before a restart: beyond each of these bounds, the root's duals reach the cutoff. */
  | {
      readonly kind: "fixings";
      readonly bounds: readonly SideBound[];
      readonly duals: Duals;
      readonly cutoff: number;
    }
  /** Only integers are in the objective, with multiples of the step. So each bound on it is rounded up to the grid. */
  | { readonly kind: "grid"; readonly origin: number; readonly step: number };

/** How far the relaxation got, at a node that the loop can take no further. */
export type Progress = "unsolved" | "optimal" | "integral";

export interface SearchObserver {
  /** It has finer means than floating point, so it gets a doubtful node before the loop tries its own remedies. */
  readonly isExact?: boolean;
  /** False ends each plunge at its first closed node, so that the next begins at the least bound. */
  readonly backtracks?: boolean;
  /** The task should return. */
  readonly isFull?: boolean;
  /** Hears a lesson, which it cannot refuse. Without this, no work goes into the reasons for lessons. */
  readonly learn?: (lesson: SearchLesson) => void;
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

function causeOf(domain: NodeDomain, position: number, reason: number): Cause {
  if (reason >= 0) return { kind: "row", row: reason >> 1, isUpper: (reason & 1) === 0 };
  if (reason === TAUGHT) return { kind: "conflict", conflict: domain.kernel.conflictAt(position) };
  if (reason === -1) return { kind: "decision" };
  return { kind: "implication", side: -2 - reason };
}

/** The changes on the domain's trail from this mark on. */
export function changesSince(domain: NodeDomain, mark: number): BoundChange[] {
  const changes: BoundChange[] = [];
  for (let position = mark, end = domain.mark; position < end; position++) {
    const { side, bound, reason } = domain.changeAt(position);
    changes.push({ kind: "bound-change", side, value: bound + 0, cause: causeOf(domain, position, reason) });
  }
  return changes;
}

export function deadEndOf(domain: NodeDomain): DeadEnd {
  return { kind: "dead-end", cause: causeOf(domain, domain.mark, domain.deadEndReason) };
}

export function dualsOf(oracle: NodeOracle, isInfeasible: boolean, withHandlers: boolean): Duals {
  const duals: Duals = isInfeasible
    ? { kind: "ray", y: oracle.ray }
    : { kind: "multipliers", bound: oracle.bound, x: oracle.dualPoint ?? oracle.x, y: oracle.rowMultipliers };
  return withHandlers
    ? { ...duals, cuts: oracle.weightedCuts?.(duals.y), cones: oracle.coneMultipliers }
    : duals;
}

/** Duals that outlast the oracle's next solve. */
export function copyOf(duals: Duals): Duals {
  const y = duals.y.slice();
  return duals.kind === "ray" ? { ...duals, y } : { ...duals, x: duals.x.slice(), y };
}
