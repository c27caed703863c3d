/** What a worker's main thread and its solver threads say to each other. */
import type { MessagePort } from "node:worker_threads";

export interface TaskOrder {
  readonly kind: "task";
  readonly key: string;
  /** The name that the result is to bear. */
  readonly worker: string;
  /** An encoded Task. The thread answers with an Outcome. */
  readonly task: Uint8Array;
  readonly shared: SharedArrayBuffer;
  /** Each comes with the first task that needs it, and the thread keeps it until told to forget the run. */
  readonly model?: Uint8Array;
  readonly plan?: Uint8Array;
  /** The main thread evaluates the model's black box. */
  readonly isBlackBoxLent?: boolean;
  /** How many other threads the worker has. */
  readonly otherThreads?: number;
}

/** Sent by a thread that has begun a large factorisation. Each port holds a share of it. */
export interface HelpRequest {
  readonly ports: MessagePort[];
  readonly signals: Int32Array;
}

export interface HelpOrder {
  readonly kind: "help";
  readonly port: MessagePort;
  /** Holds a one while a task waits for the thread. */
  readonly recall: Int32Array;
}

export interface Outcome {
  /** An encoded TaskResult. */
  readonly result: Uint8Array;
  readonly machineFault?: string;
}

export type Order =
  | TaskOrder
  | HelpOrder
  | { readonly kind: "forget"; readonly key: string }
  | { readonly kind: "hello"; readonly vitals: SharedArrayBuffer }
  | { readonly kind: "ping" | "test" };

/** Sent in the middle of a task: the thread has begun the run, raised its bound, or shared a new incumbent. */
export interface Stirring {
  readonly key: string;
  /** From the root task: a bound on the whole model. */
  readonly bound?: number;
}

/** Sent by a thread that then sleeps until the answer is on `reply` and the bell holds a one. */
export interface BlackBoxRequest {
  readonly points: Float64Array[];
  readonly reply: MessagePort;
  readonly bell: Int32Array;
}

export interface BlackBoxAnswer {
  readonly outputs?: unknown;
  readonly error?: string;
}
