/** What the API takes and sends. The same schemas check requests, type the handlers and describe the API. */
import { z } from "zod";
import type { InfeasibleSubsystem, Prices, SolutionPool } from "../../src/analysis/findings.ts";
import type * as api from "../job-api.ts";
import type * as results from "../result.ts";
import { STATUSES } from "../status.ts";
import { type Caller, ROLES } from "./tokens.ts";

/** A schema for each field of the type, and for no other. */
type Fields<Type> = { [Name in keyof Required<Type>]: z.ZodType<Type[Name]> };

const [text, count, flag] = [z.string(), z.int(), z.boolean()];
const texts = z.array(text).readonly();
const time = text.meta({ format: "date-time" });
const byName = z.record(text, z.number());
const value = (meaning: string) => z.number().nullable().describe(`${meaning} Null when absent or infinite.`);

const progress = {
  status: z.enum(STATUSES),
  objective: value("Of the best solution."),
  bound: value("On the optimum."),
  gap: value("|objective − bound| / max(|objective|, 1e-10)."),
  nodes: count,
  openNodes: count,
  seconds: z.number().describe("Leaves out time spent queued or paused."),
  oracle: text,
  strategy: text,
  fallbacks: count,
  iterations: count,
  earlyStops: count,
  evaluations: count.optional().describe("Of the black box, or else of the nonlinear functions."),
  convexity: text.optional().describe("What a nonlinear bound rests on: detected, declared or unknown."),
  message: text.nullable().describe("Why the job failed or stopped early."),
  warnings: texts,
} satisfies Fields<results.Progress>;

const certificate = z.object({
  grade: text,
  objective: text.nullable().describe('The exact objective, as "p/q".'),
  note: text.optional().describe("What the grade leaves unchecked."),
  reason: text.optional().describe("Why it is no higher."),
} satisfies Fields<results.Certificate>);

const prices = z.object({ duals: byName, reducedCosts: byName } satisfies Fields<Prices>);

const pool = z.object({
  complete: flag,
  solutions: z.array(z.object({ objective: z.number(), solution: byName })).readonly(),
} satisfies Fields<SolutionPool>);

const subsystem = z.object({
  irreducible: flag,
  rows: texts,
  lowerBounds: texts,
  upperBounds: texts,
  integers: texts,
  sets: texts,
} satisfies Fields<InfeasibleSubsystem>);

const worker = z.object({
  name: text,
  threads: count,
  load: z.number().describe("The busy share of its time, 0 to 1."),
  setAside: text.optional().describe("Why it gets no tasks, if it has been set aside."),
} satisfies Fields<api.WorkerLoad>);

export const Job = z.object({
  id: text,
  name: text,
  owner: text,
  priority: count,
  submitted: time,
  ...progress,
} satisfies Fields<results.JobProgress>);

export const Result = z.object({
  id: text,
  ...progress,
  solution: byName.nullable().describe("Values by variable name."),
  certificate,
  prices: prices.nullish(),
  pool: pool.nullish(),
  iis: subsystem.nullish(),
} satisfies Fields<{ id: string } & Omit<results.Result, "certificateText">>);

export const Details = z.object({
  settings: z.record(text, text).describe("Those that were given."),
  variables: count,
  sense: z.enum(["min", "max"]),
  certificate,
  hasSolution: flag,
  hasCertificate: flag,
  hasProof: flag,
  canResume: flag,
} satisfies Fields<api.JobDetails>);

export const LogLine = z.object({
  time: time,
  event: text.describe("accepted, started, incumbent, progress, paused, resumed, recovered or ended."),
  detail: text,
  seconds: z.number(),
  objective: progress.objective,
  bound: progress.bound,
  nodes: count,
  openNodes: count,
} satisfies Fields<results.LogLine>);

export const Cluster = z.object({
  version: text,
  caller: z.object({ name: text, role: z.enum(ROLES) } satisfies Fields<Caller>),
  limits: z.object({ modelBytes: count, unfinishedJobs: count, requestsPerSecond: count }),
  workers: z.array(worker),
  storageFault: text.nullable().describe("Why nothing can be stored, for as long as that lasts."),
});

const Failure = z.object({ error: text });

// The description refers to these by name.
for (const [id, schema] of Object.entries({ Job, Result, Details, LogLine, Cluster, Error: Failure }))
  z.globalRegistry.add(schema, { id });

export const refused = (description: string) => Failure.describe(description);

export const STORAGE_FULL = refused("The cluster has no room to store this.");

/** An answer that is sent as it is, and not as JSON. */
export function verbatim(description: string, type: string, schema: z.ZodType = text) {
  return { description, content: { [type]: { schema } } };
}

export const bytes = text.meta({ format: "binary" });
