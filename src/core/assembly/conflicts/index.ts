// The exports of conflict analysis. `search/conflicts/` says what they do.

import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { PivotingSolver } from "../active-set/oracle";
import { Domain } from "../domain/domain";
import { ConflictAnalysis } from "./analysis";
import { ProofBuilder } from "./dual-proof";

export function startLearning(
  domain: Domain,
  keepsProofs: bool,
  keepsNoGoods: bool,
  guidesBranching: bool,
): ConflictAnalysis {
  const analysis = new ConflictAnalysis(domain, keepsProofs, keepsNoGoods, guidesBranching);
  domain.learner = keepsProofs || keepsNoGoods ? analysis : null;
  return analysis;
}

export function mayLearn(analysis: ConflictAnalysis): bool {
  return analysis.domain.learner !== null && !analysis.domain.isEmpty && analysis.mayLearn;
}

export function countNode(analysis: ConflictAnalysis): void {
  analysis.ledger.nodes++;
}

export function branchingWeight(analysis: ConflictAnalysis, j: i32): f64 {
  return analysis.branchingWeight(j);
}

export function newProofBuilder(
  analysis: ConflictAnalysis,
  rootLower: Doubles,
  rootUpper: Doubles,
): ProofBuilder {
  const builder = new ProofBuilder(analysis.domain, rootLower, rootUpper);
  analysis.builder = builder;
  return builder;
}

export function learnFromProof(
  analysis: ConflictAnalysis,
  builder: ProofBuilder,
  limit: f64,
  serial: i32,
): void {
  analysis.learnFromProof(builder.proof, limit, serial);
}

export function keeps(analysis: ConflictAnalysis, builder: ProofBuilder): bool {
  return analysis.keeps(builder.proof);
}

export function addressOfPoint(builder: ProofBuilder): Doubles {
  return builder.x;
}

export function addressOfMultipliers(builder: ProofBuilder): Doubles {
  return builder.y;
}

export function takeAnswer(builder: ProofBuilder, oracle: PivotingSolver, isRay: bool): void {
  oracle.writePoint(builder.x);
  oracle.writeRowMultipliers(isRay, builder.y, builder.domain.problem.matrix.rows);
}

export function begin(builder: ProofBuilder, isRay: bool): void {
  builder.begin(isRay);
}

export function subtractOwnRows(builder: ProofBuilder): void {
  const y = builder.y;
  const problem = builder.domain.problem;
  const matrix = problem.matrix;
  for (let i = 0; i < matrix.rows; i++) {
    if (y[i] === 0) continue;
    const from = matrix.start[i];
    const to = matrix.start[i + 1];
    builder.subtractRow(
      y[i],
      problem.rowLower[i],
      problem.rowUpper[i],
      matrix.index,
      matrix.values,
      from,
      to,
    );
  }
  builder.work += matrix.rows;
}

export function subtractRow(
  builder: ProofBuilder,
  y: f64,
  lower: f64,
  upper: f64,
  index: Integers,
  values: Doubles,
  length: i32,
): void {
  builder.subtractRow(y, lower, upper, index, values, 0, length);
}

export function finish(builder: ProofBuilder, limit: f64): bool {
  return builder.finish(limit);
}

export function proofFloor(builder: ProofBuilder): f64 {
  return builder.proof.premises.length > 0 ? -Infinity : builder.proof.floor;
}

export function termCount(builder: ProofBuilder): i32 {
  return builder.proof.sides.length;
}

export function termSide(builder: ProofBuilder, k: i32): i32 {
  return builder.proof.sides[k];
}

export function termWeight(builder: ProofBuilder, k: i32): f64 {
  return builder.proof.weights[k];
}

export function termOrigin(builder: ProofBuilder, k: i32): f64 {
  return builder.proof.origins[k];
}

export function clashLength(analysis: ConflictAnalysis): i32 {
  return analysis.graph.clash.sides.length;
}

export function clashSide(analysis: ConflictAnalysis, k: i32): i32 {
  return analysis.graph.clash.sides[k];
}

export function clashTightness(analysis: ConflictAnalysis, k: i32): f64 {
  return analysis.graph.clash.tightness[k];
}
