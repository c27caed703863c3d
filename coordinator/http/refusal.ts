import type { OutgoingHttpHeaders } from "node:http";
import { InputError } from "../../src/model/errors.ts";
import { StorageFull, Superseded } from "../../src/transport/transport.ts";
import type { JobApi, Station } from "../job-api.ts";
import { Conflict, ModelGone, ModelTooLarge, QueueFull, UnknownJob } from "../job-errors.ts";

const QUEUE_RETRY_SECONDS = 10;

/** A request that gets an HTTP error, with a message that is meant for the caller. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}

export function tryLater(status: 429 | 503, message: string, seconds = 1): Refusal {
  return new Refusal(status, message, { "retry-after": String(Math.ceil(seconds)) });
}

/** Without a broker the API would keep its caller waiting, and could not know that it still leads. */
export function apiOf({ api, connected }: Station): JobApi {
  if (!connected) throw tryLater(503, "the coordinator has lost its broker");
  if (!api) throw tryLater(503, "this coordinator stands by while another leads");
  return api;
}

/** Undefined for an error that is the server's own fault. */
export function refusalFor(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof UnknownJob) return new Refusal(404, "there is no such job");
  if (error instanceof Conflict) return new Refusal(409, error.message);
  if (error instanceof ModelTooLarge) return new Refusal(413, error.message);
  if (error instanceof QueueFull) return tryLater(429, error.message, QUEUE_RETRY_SECONDS);
  if (error instanceof StorageFull) return new Refusal(507, error.message);
  if (error instanceof Superseded || error instanceof ModelGone) return tryLater(503, error.message);
  return error instanceof InputError ? new Refusal(400, error.message) : undefined;
}
