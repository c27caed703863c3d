import type { FastifyReply } from "fastify";
import { z } from "zod";
import { resolveSettings } from "../../src/model/settings.ts";
import { checkMethodNames } from "../../src/search/methods.ts";
import { StorageFull } from "../../src/transport/transport.ts";
import type { JobApi, Station } from "../job-api.ts";
import { QueueFull } from "../job-errors.ts";
import { hasEnded } from "../status.ts";
import { type App, departureOf } from "./app.ts";
import { anyText, integer, queryOf, SOLVER_PARAMETERS } from "./query.ts";
import { apiOf, Refusal } from "./refusal.ts";
import { Job, refused, STORAGE_FULL } from "./schemas.ts";
import type { Uploads } from "./uploads.ts";

export const JOBS = "/api/v1/jobs";

/** A smaller upload costs less than a count of the jobs. */
const LARGE_UPLOAD_BYTES = 2 ** 20;
const SILENT_UPLOAD_MS = 60_000;

const schema = {
  operationId: "submitJob",
  summary: "Submit a model",
  description: "Answers once the job is stored. The job belongs to the token's name.",
  querystring: queryOf({
    name: anyText.describe("The job's name. Its extension names the format if the content does not."),
    priority: integer("a 32-bit integer", (n) => n.min(-(2 ** 31)).max(2 ** 31 - 1)).describe(
      "Among one owner's jobs, the highest goes first.",
    ),
    owner: anyText.describe("For an admin: the owner to submit for."),
    ...SOLVER_PARAMETERS,
  }),
  headers: z.object({
    "idempotency-key": z.string().optional().meta({
      description: "A second submission by the same owner with this key gives the first one's job.",
      maxLength: 256,
    }),
  }),
  response: {
    200: Job.describe("The job that the key already named."),
    201: Job.describe("The new job."),
    409: refused("The key belongs to a job with another model or other settings."),
    413: refused("The model is too large."),
    415: refused("The body is a multipart form."),
    429: refused("The queue is full, or the rate is exceeded. Retry-After says when to try again."),
    507: STORAGE_FULL,
  },
};

/** Asks for the body, if the client is waiting to be asked. */
async function* bodyOf({ raw: response, request: { raw: request } }: FastifyReply): AsyncGenerator<Buffer> {
  if (request.headers.expect) response.writeContinue();
  request.socket.setTimeout(SILENT_UPLOAD_MS);
  try {
    yield* request.iterator({ destroyOnReturn: false });
  } finally {
    request.socket?.setTimeout(0);
  }
}

export function addSubmissionRoute(app: App, station: Station, uploads: Uploads, mostJobs: number): void {
  /** Spares the client a long upload. The API has the last word. */
  function checkRoom(api: JobApi): void {
    if (station.storageFault) throw new StorageFull(station.storageFault);
    if (api.jobs().filter((job) => !hasEnded(job.status)).length < mostJobs) return;
    throw new QueueFull(`the cluster has its limit of ${mostJobs} unfinished jobs; try again later`);
  }

  const config = { upload: "A model file, plain or gzipped." };
  app.post(JOBS, { schema, config }, async ({ caller, query, headers }, reply) => {
    const { name = "model", owner = caller.name, priority = 0, ...settings } = query;
    if (owner !== caller.name && caller.role !== "admin")
      throw new Refusal(403, "only an admin can submit for another owner");
    if (/^multipart\//i.test(headers["content-type"] ?? ""))
      throw new Refusal(415, "send the model file itself as the body, as curl --data-binary @FILE does");
    checkMethodNames(resolveSettings(settings));
    const key = headers["idempotency-key"] ?? "";
    const size = headers["content-length"] === undefined ? undefined : Number(headers["content-length"]);
    const api = apiOf(station);
    // With a key it may be a job that is already in the queue.
    if (!key && (size ?? Infinity) > LARGE_UPLOAD_BYTES) checkRoom(api);
    const read = await uploads.receive({ name, size, signal: departureOf(reply), body: bodyOf(reply) });
    const { job, repeated } = await apiOf(station).submit({ ...read, name, settings, owner, priority, key });
    reply.code(repeated ? 200 : 201).header("location", `${JOBS}/${job.id}`);
    return job;
  });
}
