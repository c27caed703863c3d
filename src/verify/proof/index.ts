import { isMachineFault } from "../../model/machine-faults.ts";
import type { Model } from "../../model/model.ts";
import { formatRational, isEqual, magnitude, subtract, toNumber } from "../../rational/rational.ts";
import { Rejection } from "../document.ts";
import { type CheckedClaim, checkClaim, minimised } from "./claim.ts";
import { RecordKind } from "./format.ts";
import { FieldReader } from "./reader.ts";
import { type Pieces, recordsOf } from "./records.ts";
import { isConvex, proofModelOf, readSetup } from "./setup.ts";
import { TreeChecker } from "./trees.ts";

export interface ProofProgress {
  readonly trees: number;
  readonly leaves: number;
  /** Regions that a later tree has yet to close. */
  readonly pending: number;
}

export type ProofVerdict =
  | {
      accepted: true;
      grade: "proof";
      kind: CheckedClaim["kind"];
      /** "p/q" in the model's sense, or null where the proof has none. */
      objective: string | null;
      bound: string | null;
      claim: string;
      leaves: number;
    }
  | { accepted: false; reason: string };

/** Checks the bytes of a proof file against the model, as they arrive. A file that is no proof is an InputError. */
export async function verifyProof(
  model: Model,
  pieces: Pieces,
  onProgress?: (progress: ProofProgress) => void,
): Promise<ProofVerdict> {
  let claim: CheckedClaim | undefined;
  let checker: TreeChecker | undefined;
  let place = () => "at the start";
  try {
    for await (const { kind, bytes } of recordsOf(pieces)) {
      if (!claim) {
        place = () => "in the claim";
        claim = checkClaim(model, parse(kind, RecordKind.Claim, bytes));
      } else if (claim.kind === "unbounded") {
        // The ray is the whole proof. What the search wrote before it found one is read only for damage.
      } else if (!checker) {
        place = () => "in the setup";
        checker = checkSetup(model, claim, parse(kind, RecordKind.Setup, bytes));
      } else {
        const current = checker;
        if (kind !== RecordKind.Tree) throw new Rejection(`a record of kind ${kind} is out of place`);
        place = () => `in tree ${current.trees}, step ${current.steps}`;
        current.check(new FieldReader(bytes));
        onProgress?.({ trees: current.trees, leaves: current.leaves, pending: current.pending.size });
      }
      const last = checker?.trees ? `tree ${checker.trees}` : checker ? "the setup" : "the claim";
      place = () => `after ${last}`;
    }
    if (!claim || (claim.kind !== "unbounded" && !checker?.trees))
      throw new Rejection("the file is truncated: it has no tree");
    if (checker?.pending.size) {
      const [tree] = checker.pending.values();
      const region = tree === 0 ? "the whole model" : `a region that tree ${tree} left open`;
      throw new Rejection(
        `the file ends, and no tree has closed ${region} (${checker.pending.size} left in all)`,
      );
    }
    const [objective, bound] = [claim.objective, claim.bound].map((value) =>
      value ? formatRational(value) : null,
    );
    const leaves = checker?.leaves ?? 0;
    return {
      accepted: true,
      grade: "proof",
      kind: claim.kind,
      objective,
      bound,
      claim: inWords(claim),
      leaves,
    };
  } catch (error) {
    if (isMachineFault(error)) throw error;
    // A RangeError is a number too long for exact arithmetic.
    if (error instanceof Rejection || error instanceof RangeError)
      return { accepted: false, reason: `${place()}: ${error.message}` };
    throw error;
  }
}

function parse(kind: number, expected: number, bytes: Buffer): unknown {
  if (kind !== expected) throw new Rejection(`a record of kind ${kind} is out of place`);
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new Rejection("the record is not valid JSON");
  }
}

function checkSetup(model: Model, { bound }: CheckedClaim, record: unknown): TreeChecker {
  const proofModel = proofModelOf(model, readSetup(model, record));
  // Without a bound, every leaf is infeasible, and the objective plays no part.
  if (bound && !isConvex(proofModel))
    throw new Rejection("the convexity witness is false: the shifted Hessian is not semidefinite");
  return new TreeChecker(proofModel, bound && minimised(model, bound));
}

function inWords({ kind, objective, bound }: CheckedClaim): string {
  if (!bound) return `The model is ${kind}.`;
  if (!objective)
    return "No solution is better than the bound. Nothing is claimed about whether there is one.";
  if (isEqual(objective, bound)) return "The point is feasible and optimal.";
  const gap = toNumber(magnitude(subtract(objective, bound))).toPrecision(3);
  return `The point is feasible, and no solution is better than the bound, which is about ${gap} from its objective.`;
}
