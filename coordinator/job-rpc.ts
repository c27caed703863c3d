/** The two ways to a coordinator's jobs: the API behind HTTP, and requests over NATS. */
import { modelCodec, type ReplyDraft, type Request, spelledOut } from "../proto/codecs/messages.ts";
import { InputError } from "../src/model/errors.ts";
import type { Broker } from "../src/transport/nats/broker.ts";
import type { JobApi } from "./job-api.ts";
import { ModelGone } from "./job-errors.ts";
import type { LiveWorkers } from "./live-workers.ts";
import type { JobRegistry } from "./registry.ts";
import { certificateOf, proofOf, toJobProgress, toLogLine, toResult } from "./result.ts";
import { hasEnded } from "./status.ts";
import type { StoredJob } from "./stored-job.ts";

/** How long the reply to `awaitEnd` waits, and so how often a waiting client hears of progress. */
const AWAIT_END_MS = 200;

export function jobApi(jobs: JobRegistry, liveWorkers: LiveWorkers, broker: Broker): JobApi {
  const status = (id: string) => toJobProgress(jobs.job(id).summary);
  return {
    async submit({ model, settings, warnings, owner, priority, key, ...facts }) {
      const submit = async () => {
        const spec = {
          ...facts,
          model: await broker.putModel(model, jobs.storageFault),
          settings,
          warnings: [...warnings],
        };
        return jobs.submit({ spec, owner, priority, key });
      };
      const { job, repeated } = await submit().catch((error) =>
        error instanceof ModelGone ? submit() : Promise.reject(error),
      );
      return { job: toJobProgress(job.summary), repeated };
    },
    jobs: () => jobs.all().map((job) => toJobProgress(job.summary)),
    status,
    watch: (id, onChange) => jobs.job(id).watch(onChange),
    async details(id) {
      const job = jobs.job(id);
      const { summary, answer } = await job.result();
      const { settings, variables, maximise } = job.record.spec;
      return {
        settings,
        variables,
        sense: maximise ? "max" : "min",
        certificate: certificateOf(answer, summary.status),
        // `result` refuses a job with bad input, whatever it had found before.
        hasSolution: Boolean(answer.point) && !summary.badInput,
        hasCertificate: answer.document !== "" && !summary.badInput,
        hasProof: answer.proof.length > 0,
        canResume: job.canResume,
      };
    },
    async result(id) {
      const job = jobs.job(id);
      const { summary, answer } = await job.result();
      const names = answer.point
        ? modelCodec.decode(await broker.blobs.get(job.record.spec.model)).variableNames
        : [];
      return toResult(summary, answer, names);
    },
    proof: async (id) => proofOf((await jobs.job(id).result()).answer, broker.blobs),
    log: async (id) => (await jobs.job(id).lines()).map(toLogLine),
    cancel: async (id) =>
      jobs
        .job(id)
        .cancel()
        .then(() => status(id)),
    pause: async (id) =>
      jobs
        .job(id)
        .pause()
        .then(() => status(id)),
    resume: (id, limits) => jobs.resume(id, limits).then(() => status(id)),
    delete: (id) => jobs.delete(id),
    workers: () => liveWorkers.workers,
  };
}

function awaitEnd(job: StoredJob): Promise<void> {
  return new Promise((resolve) => {
    const finish = () => {
      clearTimeout(timer);
      unwatch();
      resolve();
    };
    const check = () => hasEnded(job.summary.status) && finish();
    const timer = setTimeout(finish, AWAIT_END_MS);
    const unwatch = job.watch(check);
    check();
  });
}

export async function answerRequest(jobs: JobRegistry, request: Request): Promise<ReplyDraft> {
  const { submit, resume } = request;
  if (request.ping) return { storageFault: jobs.storageFault };
  if (request.list) return { jobs: jobs.all().map((job) => job.summary) };
  if (submit) {
    if (!submit.spec) throw new InputError("the submission describes no job");
    return jobs.submit({ ...spelledOut(submit), spec: spelledOut(submit.spec) }).then(
      ({ job }) => ({ jobs: [job.summary] }),
      (error) => (error instanceof ModelGone ? { lacksModel: true } : Promise.reject(error)),
    );
  }
  const { status, result, log, cancel, pause } = request;
  const job = jobs.job(
    status || request.awaitEnd || result || log || cancel || pause || request.delete || resume?.job || "",
  );
  if (log) return { log: await job.lines() };
  if (result) {
    const { summary, answer } = await job.result();
    return { jobs: [summary], answer: { ...answer, log: [] }, model: job.record.spec.model };
  }
  if (request.awaitEnd) await awaitEnd(job);
  if (request.delete) await jobs.delete(job.id);
  if (cancel) await job.cancel();
  if (pause) await job.pause();
  if (resume) await jobs.resume(job.id, resume.limits);
  return { jobs: [job.summary] };
}
