import type { Certification } from "../exact/certification.ts";
import { certify } from "../exact/certify.ts";
import type { StatusCertification } from "../exact/statuses/certify.ts";
import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { decimalOf, parseLiteral } from "../rational/decimal.ts";
import { allInLowestTerms, formatRational, isLess, type Rational } from "../rational/rational.ts";
import type { Incumbent } from "../search/task.ts";
import { readStatement } from "../verify/document.ts";
import { minimised } from "../verify/proof/claim.ts";
import { type Claim, digestOf, RecordKind } from "../verify/proof/format.ts";
import type { Note } from "./points.ts";
import { Writer } from "./writer.ts";

/** Where a search stood when it ended. */
export interface Findings {
  readonly incumbent: Incumbent | undefined;
  /** The least bound of the open and the closed regions, minimised. */
  readonly bound: number;
  /** From the applied results, in order. */
  readonly proofNotes: readonly Uint8Array[];
  /** What the grade exact may take, if the settings let an enclosure come first. */
  readonly exactWork?: number;
}

export interface Conclusion extends StatusCertification {
  /** The proof file is this, followed by the `proof` of each applied result in order. */
  readonly proof?: Uint8Array;
}

/** Writes the claim: the most that the trees of the applied results show. */
export function concludeProof(
  model: Model,
  { incumbent, bound, proofNotes }: Findings,
  settings: Settings,
  interrupted: () => boolean,
): Conclusion {
  const claiming = (claim: Omit<Claim, "model">) =>
    new Writer()
      .preface()
      .json(RecordKind.Claim, { model: digestOf(model), ...claim })
      .compressed();
  let best: { objective: Rational; values: readonly number[] } | undefined;
  for (const bytes of proofNotes) {
    const note: Note = JSON.parse(new TextDecoder().decode(bytes));
    if ("ray" in note) return { grade: "proof", proof: claiming({ kind: "unbounded", ...note }) };
    const objective = parseLiteral(note.objective);
    if (!best || isLess(objective, best.objective)) best = { objective, values: note.values };
  }
  if (bound === Infinity) return { grade: "proof", proof: claiming({ kind: "infeasible" }) };

  // Two points can share a double, and then the job's incumbent need not be the better.
  const [point] = [incumbent?.values, best && Float64Array.from(best.values)]
    .flatMap((values) => (values ? [certify(model, values, settings, interrupted)] : []))
    .sort((a, b) => (isBetter(model, b, a) ? 1 : -1)) as (Certification | undefined)[];
  if (bound === -Infinity) {
    const reason = "the search stopped before it had proved a bound";
    return { grade: "none", ...point, reason: point?.reason ?? reason };
  }

  const objective = point && objectiveOf(model, point);
  const least = [best?.objective, objective].reduce<Rational>(
    (lowest, value) => (value && isLess(value, lowest) ? value : lowest),
    decimalOf(bound),
  );
  const claim = { kind: "bound", bound: formatRational(minimised(model, least)) } as const;
  if (!point) return { grade: "proof", proof: claiming(claim) };
  if (!point.document)
    return { grade: "none", reason: `the proof has only the bound: ${point.reason}`, proof: claiming(claim) };
  const solution = allInLowestTerms(readStatement(model, point.document).x).map(({ n, d }) => `${n}/${d}`);
  const proof = claiming({ ...claim, objective: point.objective, solution });
  return { ...point, grade: "proof", reason: undefined, proof };
}

function objectiveOf(model: Model, { objective }: Certification): Rational | undefined {
  return objective === undefined ? undefined : minimised(model, parseLiteral(objective));
}

function isBetter(model: Model, one: Certification, other: Certification): boolean {
  const [own, others] = [objectiveOf(model, one), objectiveOf(model, other)];
  return own !== undefined && (others === undefined || isLess(own, others));
}
