// The exports of the module, which holds one domain and its conflict analysis. `../domain.ts` and
// `../conflicts/conflicts.ts` say what they do.

import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, Integers } from "../../../linalg/assembly/vector";
import { ConflictAnalysis } from "../conflicts/analysis";
import { ProofBuilder } from "../conflicts/dual-proof";
import { Domain } from "./domain";
import { Implication, lowerSide, Problem, upperSide } from "./problem";
import { DECIDED } from "./trail";

export { allocate, forget, newMatrix } from "../../../linalg/assembly/intake";

let domain = changetype<Domain>(0);
let analysis = changetype<ConflictAnalysis>(0);
let builder = changetype<ProofBuilder>(0);

export function prepare(
  hessian: Matrix,
  matrix: Matrix,
  constant: f64,
  cost: Doubles,
  lower: Doubles,
  upper: Doubles,
  rowLower: Doubles,
  rowUpper: Doubles,
  integer: Bytes,
  tolerance: f64,
  propagates: bool,
): void {
  const problem = new Problem(hessian, matrix, constant, cost, lower, upper, rowLower, rowUpper, integer);
  domain = new Domain(problem, tolerance, propagates);
}

export function addImplication(binary: i32, value: f64, variable: i32, lower: f64, upper: f64): void {
  domain.addImplication(new Implication(binary, value, variable, lower, upper));
}

export function addressOfLower(): Doubles {
  return domain.lower;
}

export function addressOfUpper(): Doubles {
  return domain.upper;
}

export function addressOfChanged(): Integers {
  return domain.changed;
}

export function changedCount(): i32 {
  return domain.changedCount;
}

export function forgetChanges(): void {
  domain.forgetChanges();
}

export function work(): f64 {
  return domain.work + (domain.learner ? analysis.work : 0);
}

export function mark(): i32 {
  return domain.trail.length;
}

export function tighten(side: i32, value: f64): void {
  domain.tighten(side, value, DECIDED);
}

export function fix(j: i32, value: f64): void {
  tighten(lowerSide(j), value);
  tighten(upperSide(j), value);
}

export function propagate(): bool {
  return domain.propagate();
}

export function undo(mark: i32): void {
  domain.undo(mark);
}

export function sideAt(position: i32): i32 {
  return domain.trail[position].side;
}

export function boundAt(position: i32): f64 {
  return domain.trail[position].to;
}

export function reasonAt(position: i32): i32 {
  return domain.trail[position].reason;
}

export function deadEndReason(): i32 {
  return domain.isEmpty ? domain.emptiedBy : DECIDED;
}

export function startLearning(keepsProofs: bool, keepsNoGoods: bool, guidesBranching: bool): void {
  analysis = new ConflictAnalysis(domain, keepsProofs, keepsNoGoods, guidesBranching);
  domain.learner = keepsProofs || keepsNoGoods ? analysis : null;
}

export function stopLearning(): void {
  domain.learner = null;
}

export function mayLearn(): bool {
  return domain.learner !== null && !domain.isEmpty && analysis.mayLearn;
}

export function countNode(): void {
  analysis.ledger.nodes++;
}

export function branchingWeight(j: i32): f64 {
  return analysis.branchingWeight(j);
}

/** Returns where the point of each proof goes. */
export function prepareProofs(rootLower: Doubles, rootUpper: Doubles): Doubles {
  builder = new ProofBuilder(domain, rootLower, rootUpper);
  analysis.builder = builder;
  return builder.x;
}

export function beginProof(isRay: bool): void {
  builder.begin(isRay);
}

export function subtractOwnRows(y: Doubles): void {
  const problem = domain.problem;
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
  y: f64,
  lower: f64,
  upper: f64,
  index: Integers,
  values: Doubles,
  length: i32,
): void {
  builder.subtractRow(y, lower, upper, index, values, 0, length);
}

export function finishProof(limit: f64): bool {
  return builder.finish(limit);
}

export function learnFromProof(limit: f64): void {
  analysis.learnFromProof(builder.proof, limit);
}

/** The left side of the last proof at a point, with each distance shortened by `slack`; −∞ if it has premises. */
export function proofAt(point: Doubles, slack: f64): f64 {
  const proof = builder.proof;
  let sum = proof.premises.length > 0 ? -Infinity : proof.floor;
  for (let k = 0; k < proof.sides.length; k++)
    sum += proof.weights[k] * max(0, tightnessAt(point, proof.sides[k]) - proof.origins[k] - slack);
  return sum;
}

/** Whether a point is within `slack` of every bound of the last no-good. */
export function noGoodHolds(point: Doubles, slack: f64): bool {
  const clash = analysis.graph.clash;
  for (let k = 0; k < clash.sides.length; k++)
    if (tightnessAt(point, clash.sides[k]) < clash.tightness[k] - slack) return false;
  return true;
}

function tightnessAt(point: Doubles, side: i32): f64 {
  return side & 1 ? -point[side >> 1] : point[side >> 1];
}
