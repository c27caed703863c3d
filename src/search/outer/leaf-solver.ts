import type { NodeOracle, OracleLimits, OracleStatus } from "../../oracles/oracle.ts";
import { Approximation } from "./approximation.ts";

/** A node's answer. What it leaves out is that of the approximation. */
export interface NodeAnswer {
  readonly status: OracleStatus;
  readonly oracle?: NodeOracle;
  readonly x?: Float64Array;
  readonly ray?: Float64Array;
}

/** Solves a node's continuous program for outer approximation, and adds the cuts that touch its solution. */
export interface LeafSolver {
  readonly work: number;
  readonly iterations: number;
  /** It gets every node, or every leaf that cuts leave open, even if the point meets the constraints. */
  readonly takes?: "nodes" | "leaves";
  /** The work of one solve so far, which rounds of cuts at a leaf may save. */
  readonly usualWork?: number;
  /** Whether it has solved a node for this point's integers before. */
  knows?(x: Float64Array): boolean;
  /** `status` is the approximation's. Unless the answer `isFinal`, the node will be branched on whatever it is. */
  solve(status: OracleStatus, limits: OracleLimits, isFinal: boolean): NodeAnswer;
  /** Whether the approximation's present answer is not to be trusted. */
  doubts?(status: OracleStatus): boolean;
}

/** For constraints that bring no solver of their own. */
export function cuttingPlanes(approximation: Approximation): LeafSolver {
  const rounds = Approximation.finalRounds(approximation.oracle.program.cost.length);
  return {
    work: 0,
    iterations: 0,
    solve(given, limits, isFinal) {
      const status = given === "unbounded" ? approximation.solveBounded(limits) : given;
      return { status: isFinal ? approximation.cutToTheEnd(status, limits, rounds) : status };
    },
  };
}
