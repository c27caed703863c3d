import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { ModelGone } from "../coordinator/job-errors.ts";
import {
  hasEnded,
  type JobProgress,
  type LogLine,
  proofOf,
  type Result,
  toJobProgress,
  toLogLine,
  toResult,
} from "../coordinator/result.ts";
import {
  modelCodec,
  type Reply,
  type RequestDraft,
  replyCodec,
  requestCodec,
  toError,
} from "../proto/codecs/messages.ts";
import { InputError } from "../src/model/errors.ts";
import type { Broker } from "../src/transport/nats/broker.ts";
import type { BrokerAddress } from "../src/transport/nats/connect.ts";
import { StorageFull, silentLog } from "../src/transport/transport.ts";
import { specify } from "./job-spec.ts";
import { withProofSaved } from "./proof-file.ts";
import { asText, checkSettings, type GivenSettings, type Submission } from "./submission.ts";

const RETRY_MS = 200;
const STATUS_MS = 3000;

/** A pause is answered once the checkpoint is stored. */
const PAUSE_MS = 600_000;

/** How long a client bears with a cluster that it has heard from and that has gone, since its jobs are kept. */
const OUTAGE_MS = 60_000;

/** How long it bears with a coordinator that is there and has never answered: enough for a standby to take over. */
const TAKEOVER_MS = 10_000;

export interface JobTerms {
  /** Owners share the cluster evenly. Empty by default. */
  readonly owner?: string;
  /** Among one owner's jobs, the highest goes first. 0 by default. */
  readonly priority?: number;
  /** A second submission by the same owner with this key gives the first one's job. */
  readonly key?: string;
}

/** Submits jobs to a cluster and follows them. An unknown id or a refused model is an InputError. */
export class ClusterClient {
  private hasBeenAnswered = false;
  private closed = false;

  private constructor(private readonly broker: Broker) {}

  static async connect(address: BrokerAddress): Promise<ClusterClient> {
    const { Broker } = await import("../src/transport/nats/broker.ts");
    return new ClusterClient(await Broker.connect(address, silentLog));
  }

  /** Gives the job's id once the job is stored. */
  async submit(submission: Submission, settings: GivenSettings = {}, terms: JobTerms = {}): Promise<string> {
    checkSettings(settings);
    const { owner = "", priority = 0 } = terms;
    if ((priority | 0) !== priority)
      throw new InputError(`a job's priority is a 32-bit integer, not ${priority}`);
    const { storageFault } = await this.ask({ ping: true }, STATUS_MS);
    // With a key, asking again after an outage cannot make a second job.
    const key = terms.key || randomUUID();
    const send = async () => {
      const spec = await specify(submission, settings, {
        put: (bytes) => this.broker.putModel(bytes, storageFault),
      });
      return this.ask({ submit: { spec, owner, priority, key } });
    };
    let reply = await send();
    if (reply.lacksModel) reply = await send();
    if (reply.lacksModel) throw new ModelGone();
    return reply.jobs[0].id;
  }

  async jobs(): Promise<JobProgress[]> {
    return (await this.ask({ list: true })).jobs.map(toJobProgress);
  }

  status(id: string): Promise<JobProgress> {
    return this.askOfJob({ status: id }, STATUS_MS);
  }

  /** Asks the job to stop. It ends shortly after, with its best solution certified. */
  cancel(id: string): Promise<JobProgress> {
    return this.askOfJob({ cancel: id });
  }

  /** Resolves once the job has given up its threads, and its search is stored. */
  pause(id: string): Promise<JobProgress> {
    return this.askOfJob({ pause: id }, PAUSE_MS);
  }

  /** Continues a job that was paused, cancelled or stopped by a limit. The limits count from now. */
  resume(id: string, limits: GivenSettings = {}): Promise<JobProgress> {
    return this.askOfJob({ resume: { job: id, limits: asText(limits) } });
  }

  /** Deletes a job that has ended or is paused, and its model unless another job has the same. */
  async delete(id: string): Promise<void> {
    await this.ask({ delete: id });
  }

  async log(id: string): Promise<LogLine[]> {
    return (await this.ask({ log: id })).log.map(toLogLine);
  }

  /** For a job that has not ended, its incumbent and bound so far. `prove` names a file to save its proof in. */
  async result(id: string, { prove }: { readonly prove?: string } = {}): Promise<Result & { id: string }> {
    const { blobs } = this.broker;
    const { jobs, answer, model } = await this.ask({ result: id });
    if (!answer) throw new Error("the coordinator sent no result");
    const names = answer.point ? modelCodec.decode(await blobs.get(model)).variableNames : [];
    const result = { id, ...toResult(jobs[0], answer, names) };
    return prove === undefined ? result : withProofSaved(result, prove, () => proofOf(answer, blobs));
  }

  /** Resolves when the job has ended. */
  async wait(id: string, onProgress?: (progress: JobProgress) => void): Promise<JobProgress> {
    for (;;) {
      const progress = await this.askOfJob({ awaitEnd: id }, STATUS_MS);
      if (hasEnded(progress.status)) return progress;
      onProgress?.(progress);
    }
  }

  close(): Promise<void> {
    this.closed = true;
    return this.broker.close();
  }

  private async askOfJob(request: RequestDraft, timeout?: number): Promise<JobProgress> {
    return toJobProgress((await this.ask(request, timeout)).jobs[0]);
  }

  private async ask(request: RequestDraft, timeout?: number): Promise<Reply> {
    const reply = replyCodec.decode(await this.insist(requestCodec.encode(request), timeout));
    this.hasBeenAnswered = true;
    if (reply.failure)
      throw reply.storageFault ? new StorageFull(reply.storageFault) : toError(reply.failure);
    return reply;
  }

  private async insist(request: Uint8Array, timeout?: number): Promise<Uint8Array> {
    const giveUpAt = performance.now() + (this.hasBeenAnswered ? OUTAGE_MS : TAKEOVER_MS);
    for (; ; await sleep(RETRY_MS)) {
      try {
        return await this.broker.request(request, timeout);
      } catch (error) {
        const isAbsent = !this.hasBeenAnswered && (error as Error).name === "NoCoordinator";
        if (isAbsent || this.closed || performance.now() > giveUpAt) throw error;
      }
    }
  }
}
