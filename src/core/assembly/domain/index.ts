// The exports of a domain. `search/domain.ts` says what they do.

import { Region } from "../../../linalg/assembly/heap";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, Integers } from "../../../linalg/assembly/vector";
import { Assignment } from "./assignment";
import { Domain } from "./domain";
import { FiniteBounds, ProofBounds } from "./policy";
import { Probing } from "./probing";
import { BoundImplication, lowerSide, PropagationProblem, upperSide } from "./problem";
import { DECIDED } from "./trail";

export function newDomain(
  _region: Region,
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
): Domain {
  const problem = new PropagationProblem(
    hessian,
    matrix,
    constant,
    cost,
    lower,
    upper,
    rowLower,
    rowUpper,
    integer,
  );
  return new Domain(problem, tolerance, propagates);
}

export function addImplication(
  domain: Domain,
  binary: i32,
  value: f64,
  variable: i32,
  lower: f64,
  upper: f64,
): void {
  domain.addImplication(new BoundImplication(binary, value, variable, lower, upper));
}

export function addressOfLower(domain: Domain): Doubles {
  return domain.lower;
}

export function addressOfUpper(domain: Domain): Doubles {
  return domain.upper;
}

export function addressOfRelaxedLower(domain: Domain): Doubles {
  return domain.relaxedLower;
}

export function addressOfRelaxedUpper(domain: Domain): Doubles {
  return domain.relaxedUpper;
}

export function updateRelaxed(domain: Domain): void {
  domain.updateRelaxed();
}

export function addressOfChanged(domain: Domain): Integers {
  return domain.changed;
}

export function changedCount(domain: Domain): i32 {
  return domain.changedCount;
}

export function forgetChanges(domain: Domain): void {
  domain.forgetChanges();
}

export function work(domain: Domain): f64 {
  const learner = domain.learner;
  return domain.work + (learner ? learner.work : 0);
}

export function mark(domain: Domain): i32 {
  return domain.trail.length;
}

export function tighten(domain: Domain, side: i32, value: f64): void {
  domain.tighten(side, value, DECIDED);
}

export function fix(domain: Domain, j: i32, value: f64): void {
  tighten(domain, lowerSide(j), value);
  tighten(domain, upperSide(j), value);
}

export function propagate(domain: Domain): bool {
  return domain.propagate();
}

export function undo(domain: Domain, mark: i32): void {
  domain.undo(mark);
}

export function sideAt(domain: Domain, position: i32): i32 {
  return domain.trail[position].side;
}

export function boundAt(domain: Domain, position: i32): f64 {
  return domain.trail[position].to;
}

export function reasonAt(domain: Domain, position: i32): i32 {
  return domain.trail[position].reason;
}

export function deadEndReason(domain: Domain): i32 {
  return domain.isEmpty ? domain.emptiedBy : DECIDED;
}

/** The serial number of the conflict behind a change, or behind the dead end if no change is there. */
export function conflictAt(domain: Domain, position: i32): i32 {
  const conflict = position < domain.trail.length ? domain.trail[position].conflict : domain.emptyingConflict;
  return conflict ? conflict.serial : -1;
}

/** Whether the newest no-good rests on this change. */
export function isMarkedAt(domain: Domain, position: i32): bool {
  return domain.trail[position].isMarked;
}

/** Propagates every row, for finite bounds alone or for those that a proof gains by. */
export function implyBounds(domain: Domain, isForProof: bool): void {
  if (isForProof) domain.policy = new ProofBounds(domain.tolerance);
  else domain.policy = new FiniteBounds(domain.tolerance);
  domain.propagateAll();
}

export function startAssignment(domain: Domain): Assignment {
  return new Assignment(domain);
}

/** It propagates only until it has done `work` more. */
export function assign(
  assignment: Assignment,
  order: Integers,
  count: i32,
  wanted: Doubles,
  work: f64,
): void {
  assignment.assign(order, count, wanted, work);
}

export function deadEndsOf(assignment: Assignment): i32 {
  return assignment.deadEnds;
}

export function startProbing(
  domain: Domain,
  rowError: Doubles,
  margin: Doubles,
  share: Doubles,
  mentions: Integers,
  mostVisits: f64,
): Probing {
  const probing = new Probing(domain, rowError, margin, share, mentions);
  probing.mostVisits = mostVisits;
  domain.policy = probing;
  return probing;
}

export function largestError(probing: Probing): f64 {
  return probing.largestError;
}

export function visits(domain: Domain): f64 {
  return domain.activities.visits;
}

export function assume(probing: Probing, j: i32, value: f64): bool {
  return probing.assume(j, value);
}

export function directCause(probing: Probing, j: i32): i32 {
  return probing.directCause(j);
}
