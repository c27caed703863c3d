import { InputError } from "../../src/model/errors.ts";
import { conifer } from "../generated/messages.js";

/** Raised whenever processes of the old and the new version could misread each other. */
export const PROTOCOL = 6;

/** Raised whenever a stored message changes meaning. Every earlier format must stay readable. */
export const STORED_FORMAT = 2;

/**
 * A message as decoding returns it: only its submessages can be absent. Defaults live on the prototype,
 * so spreading one loses them.
 */
export type Decoded<Properties> = {
  readonly [Key in Exclude<keyof Properties, "$unknowns" | "kind">]: Field<NonNullable<Properties[Key]>>;
};

type Field<Value> = Value extends string | number | boolean | Uint8Array | Uint8Array[] | string[] | number[]
  ? Value
  : Value extends (infer Item)[]
    ? Decoded<Item>[]
    : string extends keyof Value
      ? Value
      : Decoded<Value> | null;

export class VersionError extends Error {
  override readonly name: string = "VersionError";
}

interface Generated<Properties> {
  encode(message: Properties): { finish(): Uint8Array };
  decode(bytes: Uint8Array): unknown;
}

export interface Codec<Properties> {
  encode(message: Properties): Uint8Array;
  /** Throws a VersionError for a message that this release cannot read. */
  decode(bytes: Uint8Array): Decoded<Properties>;
}

function versioned<Properties>(
  type: Generated<Properties>,
  stamp: Properties,
  check: (version: number) => void,
): Codec<Properties> {
  return {
    encode: (message) => type.encode({ ...message, ...stamp }).finish(),
    decode(bytes) {
      check(conifer.Versioned.decode(bytes).version);
      return type.decode(bytes) as Decoded<Properties>;
    },
  };
}

function checkProtocol(version: number): void {
  if (version === PROTOCOL) return;
  throw new VersionError(
    `a peer speaks protocol ${version} and this release speaks ${PROTOCOL}; run one release throughout`,
  );
}

function checkFormat(version: number): void {
  if (version <= STORED_FORMAT) return;
  throw new VersionError(`stored data has format ${version}, which needs a later release of Conifer`);
}

const sent = { protocol: PROTOCOL };
export const taskCodec = versioned<conifer.Task.$Properties>(conifer.Task, sent, checkProtocol);
export const resultCodec = versioned<conifer.TaskResult.$Properties>(conifer.TaskResult, sent, checkProtocol);
export const noticeCodec = versioned<conifer.Notice.$Properties>(conifer.Notice, sent, checkProtocol);
export const signalCodec = versioned<conifer.Signal.$Properties>(conifer.Signal, sent, checkProtocol);
export const requestCodec = versioned<conifer.Request.$Properties>(conifer.Request, sent, checkProtocol);
export const replyCodec = versioned<conifer.Reply.$Properties>(conifer.Reply, sent, checkProtocol);

const stored = { format: STORED_FORMAT };
export const modelCodec = versioned<conifer.Model.$Properties>(conifer.Model, stored, checkFormat);
export const recordCodec = versioned<conifer.JobRecord.$Properties>(conifer.JobRecord, stored, checkFormat);
export const answerCodec = versioned<conifer.JobAnswer.$Properties>(conifer.JobAnswer, stored, checkFormat);
export const checkpointCodec = versioned<conifer.Checkpoint.$Properties>(
  conifer.Checkpoint,
  stored,
  checkFormat,
);
export const pageCodec = versioned<conifer.NodePage.$Properties>(conifer.NodePage, stored, checkFormat);
export const labelCodec = versioned<conifer.CheckpointLabel.$Properties>(
  conifer.CheckpointLabel,
  stored,
  checkFormat,
);

/** A stored message begins with the tag of its format and that number, in a byte each. */
export const STAMP_BYTES = 2;

export type RunId = Decoded<conifer.RunId.$Properties>;
export type Point = Decoded<conifer.Point.$Properties>;
export type PackedNodes = Decoded<conifer.PackedNodes.$Properties>;
export type Task = Decoded<conifer.Task.$Properties>;
export type Subtree = Decoded<conifer.Task.Subtree.$Properties>;
export type TaskDraft = conifer.Task.$Properties;
export type TaskResult = Decoded<conifer.TaskResult.$Properties>;
export type ResultDraft = conifer.TaskResult.$Properties;
export type Searched = Decoded<conifer.TaskResult.Search.$Properties>;
export type Certified = Decoded<conifer.TaskResult.Certified.$Properties>;
export type Failure = Decoded<conifer.TaskResult.Failure.$Properties>;
export type Notice = Decoded<conifer.Notice.$Properties>;
export type Signal = Decoded<conifer.Signal.$Properties>;
export type Heartbeat = Decoded<conifer.Signal.Heartbeat.$Properties>;
export type Request = Decoded<conifer.Request.$Properties>;
export type RequestDraft = conifer.Request.$Properties;
export type Reply = Decoded<conifer.Reply.$Properties>;
export type ReplyDraft = conifer.Reply.$Properties;
export type JobSpec = Decoded<conifer.JobSpec.$Properties>;
export type JobSummary = Decoded<conifer.JobSummary.$Properties>;
export type JobAnswer = Omit<Decoded<conifer.JobAnswer.$Properties>, "format">;
export type JobRecord = Omit<Decoded<conifer.JobRecord.$Properties>, "format">;
export type LogEntry = Decoded<conifer.LogEntry.$Properties>;
export type SearchState = Decoded<conifer.SearchState.$Properties>;
export type SavedLoan = Decoded<conifer.SearchState.Loan.$Properties>;

export const Halt = conifer.Notice.Halt;
export type Halt = conifer.Notice.Halt;

export function runKey(run: RunId): string {
  return `${run.epoch}/${run.serial}/${run.job}`;
}

/** A copy of a decoded message that has its defaults as fields of its own, and so can be spread. */
export function spelledOut<Message extends object>(message: Message): Message {
  const copy: Partial<Message> = {};
  for (const key in message) if (typeof message[key] !== "function") copy[key] = message[key];
  return copy as Message;
}

export function toFailure(error: unknown): Failure {
  return {
    message: error instanceof Error ? error.message : String(error),
    badInput: error instanceof InputError,
  };
}

export function toError(failure: Failure): Error {
  return failure.badInput ? new InputError(failure.message) : new Error(failure.message);
}
