/** The ways in which a coordinator refuses a request. */
import { InputError } from "../src/model/errors.ts";

export class UnknownJob extends InputError {
  constructor(id: string) {
    super(`there is no job ${JSON.stringify(id)}; "conifer jobs" lists them`);
  }
}

/** The request is sound, but not for a job in this state. */
export class Conflict extends InputError {}

export class ModelTooLarge extends InputError {}

/** A submission named a stored model just as the deletion of another job took it away. */
export class ModelGone extends Error {
  override readonly message = "the job's model is no longer stored; submit it again";
}

export class QueueFull extends Error {}
