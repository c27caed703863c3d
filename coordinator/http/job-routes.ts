import { z } from "zod";
import { InputError } from "../../src/model/errors.ts";
import type { Station } from "../job-api.ts";
import { Conflict, UnknownJob } from "../job-errors.ts";
import type { JobProgress } from "../result.ts";
import { type App, departureOf, streamed } from "./app.ts";
import { progressEvents } from "./events.ts";
import { ListQuery, matches, pageOf } from "./listing.ts";
import { queryOf, SOLVER_PARAMETERS } from "./query.ts";
import { apiOf, Refusal } from "./refusal.ts";
import { bytes, Details, Job, LogLine, Result, refused, STORAGE_FULL, verbatim } from "./schemas.ts";
import { JOBS } from "./submission.ts";
import type { Caller } from "./tokens.ts";

const THE_JOB = Job.describe("The job.");
const MODEL_REFUSED = refused("The solver refused the model, for example as nonconvex.");
const params = z.object({ id: z.string() });

const maySee = ({ role, name }: Caller, job: JobProgress) => role === "admin" || name === job.owner;
const savedAs = (name: string) => ({ "content-disposition": `attachment; filename="${name}"` });

function about<Answers, More>(operationId: string, summary: string, response: Answers, more = {} as More) {
  return { schema: { operationId, summary, params, response, ...more } };
}

export function addJobRoutes(app: App, station: Station): void {
  const api = () => apiOf(station);
  const JOB = `${JOBS}/:id`;

  const resultOf = (id: string) =>
    api()
      .result(id)
      .catch((error) => {
        const isOfModel = error instanceof InputError && !(error instanceof UnknownJob);
        throw isOfModel ? new Refusal(422, error.message) : error;
      });

  // On every route that names a job, another's job looks like none at all.
  app.addHook<{ Params: { id?: string } }>("preHandler", async ({ caller, params: { id } }) => {
    if (id !== undefined && !maySee(caller, api().status(id))) throw new UnknownJob(id);
  });

  app.get(JOBS, {
    schema: {
      operationId: "listJobs",
      summary: "List the caller's jobs, or for an admin all",
      querystring: ListQuery,
      response: {
        200: z.array(Job).describe("The jobs, by default oldest first. X-Total-Count counts the matches."),
      },
    },
    handler({ caller, query }, reply) {
      const jobs = api()
        .jobs()
        .filter((job) => maySee(caller, job) && matches(query, job));
      reply.header("x-total-count", jobs.length);
      return pageOf(jobs, query);
    },
  });

  app.get(JOB, {
    ...about("getJob", "How a job stands", { 200: THE_JOB }),
    handler: ({ params }) => api().status(params.id),
  });

  app.delete(JOB, {
    ...about("deleteJob", "Delete the job, and its model unless another job has the same", {
      204: z.null().describe("The job is gone."),
      409: refused("The job has neither ended nor been paused."),
      507: STORAGE_FULL,
    }),
    async handler({ params }, reply) {
      await api().delete(params.id);
      return reply.code(204).send(null);
    },
  });

  app.get(`${JOB}/details`, {
    ...about("getDetails", "What the job was asked, and what it has to give", {
      200: Details.describe("The details."),
    }),
    handler: ({ params }) => api().details(params.id),
  });

  app.get(`${JOB}/result`, {
    ...about("getResult", "The result, or the incumbent of a job that has not ended", {
      200: Result.describe("The result."),
      422: MODEL_REFUSED,
    }),
    handler: async ({ params: { id } }) => ({ id, ...(await resultOf(id)), certificateText: undefined }),
  });

  app.get(`${JOB}/certificate`, {
    ...about("getCertificate", 'The certificate file, which "conifer verify" checks', {
      200: verbatim("The file.", "application/json", z.unknown().meta({ type: "object" })),
      409: refused("The job has no certificate."),
      422: MODEL_REFUSED,
    }),
    async handler({ params: { id } }, reply) {
      const { certificateText, certificate } = await resultOf(id);
      if (!certificateText)
        throw new Conflict(`there is no certificate: ${certificate.reason ?? "the job made none"}`);
      reply.type("application/json").headers(savedAs(`${id}.certificate.json`));
      return certificateText;
    },
  });

  app.get(`${JOB}/proof`, {
    ...about("getProof", "The proof file of a job that was submitted with prove=on", {
      200: verbatim("The file.", "application/octet-stream", bytes),
      409: refused("The job has no proof."),
    }),
    async handler({ params: { id } }, reply) {
      const pieces = await api().proof(id);
      reply.type("application/octet-stream").headers(savedAs(`${id}.proof`));
      return streamed(reply, pieces);
    },
  });

  app.get(`${JOB}/log`, {
    ...about("getLog", "What has happened to the job", {
      200: z.array(LogLine).describe("The lines, oldest first."),
    }),
    handler: ({ params }) => api().log(params.id),
  });

  const events =
    '"progress" when the job changes and "end" last, each with a Job; or "deleted" last, with its id.';
  app.get(`${JOB}/events`, {
    ...about("followJob", "Follow the job by server-sent events", {
      200: verbatim(events, "text/event-stream"),
    }),
    handler({ params }, reply) {
      reply.type("text/event-stream; charset=utf-8").header("x-accel-buffering", "no");
      return streamed(reply, progressEvents(station, params.id, departureOf(reply)));
    },
  });

  app.post(`${JOB}/cancel`, {
    ...about("cancelJob", "Stop the job; it ends shortly after, with its best solution certified", {
      200: THE_JOB,
      507: STORAGE_FULL,
    }),
    handler: ({ params }) => api().cancel(params.id),
  });

  app.post(`${JOB}/pause`, {
    ...about("pauseJob", "Store the job's search and free its threads", {
      200: THE_JOB,
      409: refused("The job has ended."),
      507: STORAGE_FULL,
    }),
    handler: ({ params }) => api().pause(params.id),
  });

  app.post(`${JOB}/resume`, {
    ...about(
      "resumeJob",
      "Continue a job that was paused or cancelled, reached a limit or failed",
      { 200: THE_JOB, 409: refused("The job has no search to go on with."), 507: STORAGE_FULL },
      {
        description: "New limits count from now. A parameter that shaped the saved tree cannot change.",
        querystring: queryOf(SOLVER_PARAMETERS),
      },
    ),
    handler: ({ params, query }) => api().resume(params.id, query),
  });
}
