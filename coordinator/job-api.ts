/** What a coordinator offers to those who bring it jobs, over NATS or HTTP. */
import type { Overrides } from "../src/model/settings.ts";
import type { Certificate, JobProgress, LogLine, Result } from "./result.ts";

/** A model that has been read, with the terms on which to solve it. */
export interface JobOrder {
  readonly name: string;
  /** From `encodeModel`. */
  readonly model: Uint8Array;
  readonly variables: number;
  readonly maximise: boolean;
  readonly settings: Overrides;
  readonly warnings: readonly string[];
  readonly secondsSpent: number;
  readonly owner: string;
  /** Among one owner's jobs, the highest goes first. */
  readonly priority: number;
  /** The idempotency key, or empty. */
  readonly key: string;
}

/** What a job was asked for and what it has to give, without the bulk of its result. */
export interface JobDetails {
  /** Those that were given, with the limits as they stand since the last resumption. */
  readonly settings: Overrides;
  readonly variables: number;
  readonly sense: "min" | "max";
  readonly certificate: Certificate;
  readonly hasSolution: boolean;
  readonly hasCertificate: boolean;
  readonly hasProof: boolean;
  readonly canResume: boolean;
}

export interface WorkerLoad {
  readonly name: string;
  readonly threads: number;
  /** The share of its threads' time that went into tasks between its last two heartbeats, from 0 to 1. */
  readonly load: number;
  /** Why it takes no tasks for now. Absent while it does. */
  readonly setAside?: string;
}

/** It checks no permissions. Every method that takes an id throws UnknownJob for one that it lacks. */
export interface JobApi {
  /** Resolves once the job is stored. `repeated` says that the key already named this job. */
  submit(order: JobOrder): Promise<{ job: JobProgress; repeated: boolean }>;
  /** In order of submission. */
  jobs(): JobProgress[];
  status(id: string): JobProgress;
  /** Calls back whenever the job's status has changed or it is deleted, until the returned function is called. */
  watch(id: string, onChange: () => void): () => void;
  details(id: string): Promise<JobDetails>;
  /** For a job that has not ended, its incumbent. Throws an InputError if the model was refused. */
  result(id: string): Promise<Result>;
  /** The pieces of the proof file. Throws Conflict if the job has none. */
  proof(id: string): Promise<AsyncIterable<Uint8Array>>;
  log(id: string): Promise<LogLine[]>;
  cancel(id: string): Promise<JobProgress>;
  pause(id: string): Promise<JobProgress>;
  /** Continues a job that was paused, cancelled, stopped by a limit, or failed. The limits count from now. */
  resume(id: string, limits: Overrides): Promise<JobProgress>;
  /** Deletes a job that has ended or is paused, and its model unless another job has the same. */
  delete(id: string): Promise<void>;
  workers(): WorkerLoad[];
}

/** A coordinator process, as its HTTP server sees it. */
export interface Station {
  /** Undefined while another coordinator leads. */
  readonly api: JobApi | undefined;
  /** False during an outage of the broker. */
  readonly connected: boolean;
  /** Why the broker refuses to store, for as long as it does. */
  readonly storageFault: string | undefined;
  /** The most bytes of a model, after decompression. */
  readonly mostModelBytes: number;
  /** A scrape, in Prometheus's text format. */
  metrics(): Promise<string>;
}
