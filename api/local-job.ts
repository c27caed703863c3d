import { systemClock } from "../coordinator/clock.ts";
import { Coordinator } from "../coordinator/coordinator.ts";
import type { Standing } from "../coordinator/entry.ts";
import { type Progress, toProgress } from "../coordinator/result.ts";
import { wasRefused } from "../coordinator/resumption.ts";
import { type JobSpec, noticeCodec, type Point } from "../proto/codecs/messages.ts";
import { toIncumbent } from "../proto/codecs/points.ts";
import { resolveSettings } from "../src/model/settings.ts";
import { threadsThatFit } from "../src/transport/address-space.ts";
import { inProcessTransport } from "../src/transport/in-process.ts";
import { type BlobStore, silentLog, type Topic } from "../src/transport/transport.ts";
import type { Threads } from "../worker/threads.ts";
import { Worker } from "../worker/worker.ts";
import type { CheckpointFile } from "./checkpoint-file.ts";
import { improvementsTo, type OnIncumbent } from "./incumbents.ts";

const JOB = "local";
const PROGRESS_MS = 250;

export interface LocalJob {
  readonly spec: JobSpec;
  /** Holds the model. */
  readonly blobs: BlobStore;
  readonly pool: Threads;
  readonly threads: number;
  readonly checkpoint?: CheckpointFile;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  readonly progressMilliseconds?: number;
  readonly onIncumbent?: OnIncumbent;
}

/** Threads that serve one solve after another tell them apart by this. */
let lastEpoch = 0;

/** Reports the incumbents that the coordinator announces. The returned function takes the job's last, which it may not. */
function reportIncumbents({ spec, onIncumbent }: LocalJob, notices: Topic): (last: Point | null) => void {
  if (!onIncumbent) return () => {};
  const sign = spec.maximise ? -1 : 1;
  const report = improvementsTo(onIncumbent, sign);
  notices.subscribe((bytes) => {
    const { incumbent } = noticeCodec.decode(bytes);
    if (incumbent) report(toIncumbent(incumbent));
  });
  return (last) => last && report({ ...toIncumbent(last), objective: sign * last.objective });
}

/** Saves the job at its interval, and the returned function saves it a last time. That gives the warnings. */
function keepSaving(file: CheckpointFile, coordinator: Coordinator): (last?: Standing) => Promise<string[]> {
  const interval = resolveSettings(file.spec.settings)["checkpoint-interval"];
  const failures = new Set<string>();
  const save = (standing: Standing) =>
    file.write(standing.snapshot).catch((error) => failures.add(error.message));
  let saving: Promise<unknown> = Promise.resolve();
  let cancel = () => {};
  let over = false;
  const plan = (due: number) => {
    cancel = systemClock.at(due, () => {
      const next = systemClock.now() + interval;
      saving = Promise.resolve(coordinator.standing(JOB)?.then(save)).then(() => over || plan(next));
    });
  };
  plan(systemClock.now() + interval);
  return async (last) => {
    over = true;
    cancel();
    await saving;
    if (last && !wasRefused(last)) await save(last);
    return [...failures];
  };
}

/** Runs one job by the cluster's coordinator and worker, with no broker between them. */
export async function runLocally(job: LocalJob): Promise<Standing> {
  const { checkpoint, signal, onProgress } = job;
  const transport = inProcessTransport(job.blobs);
  const coordinator = new Coordinator(transport, ++lastEpoch, systemClock, silentLog, 0);
  const threadCount = threadsThatFit(job.threads);
  const worker = new Worker(transport, job.pool, {
    name: JOB,
    threadCount,
    log: silentLog,
  });
  const cancel = () => coordinator.cancel(JOB);
  const ticker = setInterval(() => {
    const summary = coordinator.summary(JOB);
    if (summary) onProgress?.(toProgress(summary));
  }, job.progressMilliseconds ?? PROGRESS_MS);
  const reportLast = reportIncumbents(job, transport.notices);
  const finishSaving = checkpoint && keepSaving(checkpoint, coordinator);
  try {
    job.pool.growTo(threadCount);
    coordinator.start();
    const ending = coordinator.run(JOB, checkpoint?.spec ?? job.spec, {
      started: true,
      saved: checkpoint?.saved,
    });
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    const standing = await Promise.race([ending, worker.work().then(() => ending)]);
    reportLast(standing.answer.point);
    const warnings = [...standing.summary.warnings, ...((await finishSaving?.(standing)) ?? [])];
    return { ...standing, summary: { ...standing.summary, warnings } };
  } finally {
    signal?.removeEventListener("abort", cancel);
    clearInterval(ticker);
    await finishSaving?.();
    worker.close();
    coordinator.close();
  }
}
