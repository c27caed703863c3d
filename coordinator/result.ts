import { toFloat64 } from "../proto/codecs/arrays.ts";
import type { JobAnswer, JobSummary, LogEntry, Point } from "../proto/codecs/messages.ts";
import { type Analyses, byName, type Solution } from "../src/analysis/findings.ts";
import { InputError } from "../src/model/errors.ts";
import { relativeGap } from "../src/search/gap.ts";
import type { BlobStore } from "../src/transport/transport.ts";
import { Conflict } from "./job-errors.ts";
import { hasEnded, type Status } from "./status.ts";

export { hasEnded, type Status };

/** How a job stands. Values are in the model's own sense, and null when absent or infinite. */
export interface Progress {
  readonly status: Status;
  readonly objective: number | null;
  readonly bound: number | null;
  readonly gap: number | null;
  readonly nodes: number;
  readonly openNodes: number;
  readonly seconds: number;
  readonly oracle: string;
  readonly strategy: string;
  readonly fallbacks: number;
  readonly iterations: number;
  readonly earlyStops: number;
  /** Of a black box if the model has one, and else of its nonlinear functions. Only from a nonlinear search. */
  readonly evaluations?: number;
  /** What a nonlinear search's bound rests on: "detected", "declared", or "unknown" if it has none. */
  readonly convexity?: string;
  /** Why the job failed or stopped early. */
  readonly message: string | null;
  readonly warnings: readonly string[];
}

export interface JobProgress extends Progress {
  readonly id: string;
  readonly name: string;
  readonly owner: string;
  readonly priority: number;
  /** ISO 8601. */
  readonly submitted: string;
}

export interface Certificate {
  /** "proof", "exact", "enclosure", "feasible" or "none". */
  readonly grade: string;
  /** The exact objective, as "p/q". */
  readonly objective: string | null;
  /** What the grade claims, and what it leaves unchecked. */
  readonly note?: string;
  /** Why the grade is not `exact`. */
  readonly reason?: string;
}

export interface Result extends Progress, Analyses {
  readonly solution: Solution | null;
  readonly certificate: Certificate;
  /** The text of the certificate file, which `verify` checks. */
  readonly certificateText?: string;
}

const EXACT_NOTE =
  "the point is exactly feasible and optimal for its integer values; " +
  "the bound on other integer choices is floating point";

function noteOn({ grade, point }: JobAnswer, status: string): string | undefined {
  if (grade !== "proof") return grade === "exact" ? EXACT_NOTE : undefined;
  if (status === "infeasible" || status === "unbounded") return `the model is ${status} in exact arithmetic`;
  const bound = "no solution is better than the bound, in exact arithmetic";
  return point ? `the point is exactly feasible, and ${bound}` : bound;
}

/** @internal */
export function finite(value: number): number | null {
  // Adding zero turns −0 into 0.
  return Number.isFinite(value) ? value + 0 : null;
}

/** @internal The summary of a job of which nothing is known yet. */
export function blankSummary(id: string, name: string): JobSummary {
  return {
    id,
    name,
    status: "queued",
    objective: Infinity,
    bound: -Infinity,
    effort: null,
    openNodes: 0,
    seconds: 0,
    oracle: "auto",
    strategy: "auto",
    warnings: [],
    message: "",
    badInput: false,
    owner: "",
    priority: 0,
    submitted: 0,
    convexity: "",
  };
}

/** @internal */
export function uncertified(point: Point | null, reason: string): JobAnswer {
  return { point, grade: "none", exactObjective: "", reason, document: "", proof: [], analysis: "", log: [] };
}

/** @internal */
export function notCertified({ reason }: { readonly reason: string }): string {
  return `the solution is not certified: ${reason}`;
}

/** @internal */
export function toProgress(summary: JobSummary): Progress {
  const { objective, bound, effort } = summary;
  return {
    status: summary.status as Status,
    objective: finite(objective),
    bound: finite(bound),
    gap: finite(relativeGap(objective, bound)),
    nodes: effort?.nodes ?? 0,
    openNodes: summary.openNodes,
    seconds: summary.seconds,
    oracle: summary.oracle,
    strategy: summary.strategy,
    fallbacks: effort?.fallbacks ?? 0,
    iterations: effort?.iterations ?? 0,
    earlyStops: effort?.earlyStops ?? 0,
    ...(summary.convexity && { evaluations: effort?.evaluations ?? 0, convexity: summary.convexity }),
    message: summary.message || null,
    warnings: summary.warnings,
  };
}

/** @internal */
export function toJobProgress(summary: JobSummary): JobProgress {
  const { id, name, owner, priority } = summary;
  const submitted = new Date(summary.submitted).toISOString();
  return { id, name, owner, priority, submitted, ...toProgress(summary) };
}

/** A line of a job's log. Each has the job's standing at that moment, so the lines also chart its progress. */
export interface LogLine {
  /** ISO 8601. */
  readonly time: string;
  /** "accepted", "started", "incumbent", "progress", "paused", "resumed", "recovered" or "ended". */
  readonly event: string;
  readonly detail: string;
  readonly seconds: number;
  readonly objective: number | null;
  readonly bound: number | null;
  readonly nodes: number;
  readonly openNodes: number;
}

/** @internal */
export function toLogLine({
  time,
  event,
  detail,
  seconds,
  objective,
  bound,
  nodes,
  openNodes,
}: LogEntry): LogLine {
  const values = { objective: finite(objective), bound: finite(bound) };
  return { time: new Date(time).toISOString(), event, detail, seconds, ...values, nodes, openNodes };
}

/** @internal The pieces of the proof file. Throws Conflict if the job has none. */
export function proofOf({ proof, reason }: JobAnswer, blobs: BlobStore): AsyncIterable<Uint8Array> {
  if (proof.length === 0)
    throw new Conflict(`there is no proof: ${reason || "the job was not asked for one"}`);
  return (async function* () {
    for (const name of proof) yield await blobs.get(name);
  })();
}

/** @internal */
export function certificateOf(answer: JobAnswer, status: string): Certificate {
  const { grade, exactObjective, reason } = answer;
  const note = noteOn(answer, status);
  return {
    grade,
    objective: exactObjective || null,
    ...(note ? { note } : {}),
    ...(reason ? { reason } : {}),
  };
}

/** Naming a million values takes a second, which would come after the time limit. So that waits until they are read. */
const MOST_NAMED_AT_ONCE = 200_000;

/** @internal Throws an InputError if the job was refused, since that has no result. */
export function toResult(summary: JobSummary, answer: JobAnswer, variableNames: readonly string[]): Result {
  if (summary.badInput) throw new InputError(summary.message);
  const { point } = answer;
  const { warnings = [], ...analyses }: Analyses & { warnings?: string[] } = JSON.parse(
    answer.analysis || "{}",
  );
  let named: Solution | null | undefined;
  const result = {
    ...toProgress(summary),
    warnings: [...summary.warnings, ...warnings],
    get solution() {
      named ??= point ? byName(variableNames, toFloat64(point.values)) : null;
      return named;
    },
    certificate: certificateOf(answer, summary.status),
    certificateText: answer.document || undefined,
    ...analyses,
  };
  return variableNames.length > MOST_NAMED_AT_ONCE ? result : { ...result };
}
