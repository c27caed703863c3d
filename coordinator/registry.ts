import { createHash, randomBytes } from "node:crypto";
import { type JobSpec, recordCodec, STAMP_BYTES, spelledOut } from "../proto/codecs/messages.ts";
import { InputError } from "../src/model/errors.ts";
import { resolveSettings } from "../src/model/settings.ts";
import { checkMethodNames } from "../src/search/methods.ts";
import {
  type BlobStore,
  type DurableBlobs,
  type JobStore,
  jobOfBlob,
  type Log,
  StorageFull,
} from "../src/transport/transport.ts";
import { Backlog } from "./backlog.ts";
import type { Coordinator } from "./coordinator.ts";
import type { Share } from "./fair-share.ts";
import { Conflict, ModelGone, ModelTooLarge, QueueFull, UnknownJob } from "./job-errors.ts";
import type { FullRecord } from "./job-storage.ts";
import { blankSummary } from "./result.ts";
import { hasEnded } from "./status.ts";
import { type JobServices, StoredJob } from "./stored-job.ts";
import { type Retained, Sweep } from "./sweep.ts";

const TEND_MS = 100;
const LONGEST_LABEL = 256;

/** A standby waits longer than this for a silent leader. */
const STILL_LEADS_SECONDS = 1;

/** Each job that runs takes memory at every thread. An owner may run this many, or one for each thread. */
const LEAST_RUNNING = 16;

export interface Policy {
  /** Of jobs that have not ended. */
  readonly mostJobs: number;
  readonly mostModelBytes: number;
  /** How long a job is kept after its end. */
  readonly retentionSeconds: number;
}

export interface Application extends Share {
  readonly spec: JobSpec;
  /** The idempotency key, or empty. */
  readonly key: string;
}

const keyOf = (owner: string, key: string) => JSON.stringify([owner, key]);

function digestOf(modelDigest: string, { settings }: JobSpec): string {
  const text = JSON.stringify(Object.entries(settings).sort());
  return createHash("sha256").update(modelDigest).update(text).digest("base64");
}

/** Every job that the cluster has accepted and still retains. */
export class JobRegistry implements Retained {
  saveFailures = 0;
  readonly backlog: Backlog;
  private readonly sweep: Sweep;
  private turnedAway = 0;
  private loggedFault: string | undefined;
  private readonly jobs = new Map<string, StoredJob>();
  private readonly unfinished = new Set<StoredJob>();
  private readonly byKey = new Map<string, Promise<StoredJob>>();
  private arriving = 0;
  /** The submissions in hand, whose models must stay. */
  private readonly applications = new Set<Application>();
  /** The models that are being deleted, which no new job may name. */
  private readonly modelsGoing = new Map<string, Promise<void>>();
  private readonly services: JobServices;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly coordinator: Coordinator,
    private readonly jobStore: JobStore,
    private readonly blobs: DurableBlobs,
    private readonly policy: Policy,
    private readonly log: Log,
  ) {
    const events = { onRest: () => this.admit(), onSaveFailure: () => this.saveFailures++ };
    this.backlog = new Backlog(log);
    this.sweep = new Sweep(this, jobStore, blobs, log);
    this.services = { coordinator, jobStore, blobs, backlog: this.backlog, log, ...events };
  }

  /** Why no job is accepted, from when storage is full until all that waited for room is stored. */
  get storageFault(): string | undefined {
    return this.jobStore.fault ?? this.backlog.fault;
  }

  /** Writes and submissions that were refused for lack of room. */
  get storageRefusals(): number {
    return this.jobStore.refusals + this.turnedAway;
  }

  /** Stores a blob of a job's run, or holds it until there is room. */
  readonly putBlob: BlobStore["put"] = async (bytes, job = "") => this.job(job).storage.put(bytes);

  heldBlob(name: string): Uint8Array | undefined {
    return this.find(jobOfBlob(name))?.storage.heldBlob(name);
  }

  /** Reads the stored jobs, and runs the unfinished ones from their checkpoints. */
  async open(): Promise<void> {
    const records = (await this.jobStore.all()).flatMap((bytes) => {
      const { spec, summary, ...rest } = spelledOut(recordCodec.decode(bytes));
      return spec && summary ? { ...rest, spec: spelledOut(spec), summary: spelledOut(summary) } : [];
    });
    for (const record of records.sort((a, b) => a.summary.submitted - b.summary.submitted)) {
      const job = this.enter(record);
      if (record.key) this.byKey.set(keyOf(record.summary.owner, record.key), Promise.resolve(job));
    }
    this.timer = setInterval(() => this.tend(), TEND_MS);
    void this.sweep.run();
    this.admit();
  }

  close(): void {
    clearInterval(this.timer);
    this.sweep.close();
    this.backlog.close();
    this.unfinished.clear();
  }

  /** In order of submission. */
  all(): StoredJob[] {
    return [...this.jobs.values()];
  }

  find(id: string): StoredJob | undefined {
    return this.jobs.get(id);
  }

  job(id: string): StoredJob {
    const job = this.find(id);
    if (!job) throw new UnknownJob(id);
    return job;
  }

  /** Resolves once the job is stored. */
  async submit(application: Application): Promise<{ job: StoredJob; repeated: boolean }> {
    this.applications.add(application);
    try {
      await this.modelsGoing.get(application.spec.model);
      return await this.consider(application);
    } finally {
      this.applications.delete(application);
    }
  }

  /** Deletes the record first, so that after a crash the sweep finishes the work. */
  async delete(id: string): Promise<void> {
    const job = this.job(id);
    await job.delete();
    this.remove(job);
    this.log.info({ job: id }, "job deleted");
    try {
      await this.deleteModel(job.record.spec.model);
      for (const blob of await this.blobs.list()) if (blob.job === id) await this.blobs.delete(blob.name);
    } catch (error) {
      // The job is gone all the same.
      if (!(error instanceof StorageFull)) throw error;
    }
  }

  private remove(job: StoredJob): void {
    this.jobs.delete(job.id);
    this.unfinished.delete(job);
    this.byKey.delete(keyOf(job.summary.owner, job.record.key));
    job.announce();
  }

  async expire(): Promise<void> {
    const before = Date.now() - 1000 * this.policy.retentionSeconds;
    for (const job of this.all()) {
      const isDue = job.record.written < before && hasEnded(job.summary.status) && this.jobs.has(job.id);
      if (isDue && (await job.expire(before))) this.remove(job);
    }
  }

  async deleteModel(name: string): Promise<void> {
    await this.jobStore.confirm(STILL_LEADS_SECONDS);
    const users = [...this.applications, ...this.all().map((job) => job.record)];
    if (users.some(({ spec }) => spec.model === name)) return;
    const going = this.modelsGoing.get(name) ?? this.blobs.delete(name);
    this.modelsGoing.set(name, going);
    await going.finally(() => this.modelsGoing.delete(name));
  }

  private async consider(application: Application): Promise<{ job: StoredJob; repeated: boolean }> {
    const { owner, key } = application;
    const digest = await this.check(application);
    const earlier = key ? this.byKey.get(keyOf(owner, key)) : undefined;
    if (earlier) {
      const job = await earlier;
      if (job.record.digest === digest || (await this.differsOnlyInFormat(application.spec, job)))
        return { job, repeated: true };
      throw new Conflict(
        `the key ${JSON.stringify(key)} belongs to job ${job.id}, which has another model or settings`,
      );
    }
    this.checkStorage();
    this.checkRoom();
    const accepted = this.accept(application, digest);
    if (key) {
      this.byKey.set(keyOf(owner, key), accepted);
      accepted.catch(() => this.byKey.delete(keyOf(owner, key)));
    }
    return { job: await accepted, repeated: false };
  }

  async resume(id: string, limits: JobSpec["settings"]): Promise<void> {
    const job = this.job(id);
    this.checkStorage();
    if (hasEnded(job.summary.status)) this.checkRoom();
    await this.arrive(job.resume(limits), () => this.unfinished.add(job));
  }

  async saveAll(): Promise<void> {
    await Promise.all([...this.unfinished].map((job) => job.save()));
  }

  /** Gives a hash of the model and the settings. */
  private async check({ spec, owner, key }: Application): Promise<string> {
    checkMethodNames(resolveSettings(spec.settings));
    for (const [what, text] of Object.entries({ name: spec.name, owner, key })) {
      if (text.length > LONGEST_LABEL)
        throw new InputError(`a job's ${what} has at most ${LONGEST_LABEL} characters`);
    }
    const model = await this.blobs.facts(spec.model);
    if (!model || model.job) throw new ModelGone();
    const { mostModelBytes } = this.policy;
    if (model.size > mostModelBytes) {
      throw new ModelTooLarge(
        `the model takes ${model.size} bytes, and this cluster accepts ${mostModelBytes}`,
      );
    }
    return digestOf(model.digest, spec);
  }

  /** The hash of a model covers the number of its format, which an earlier release stamped otherwise. */
  private async differsOnlyInFormat(spec: JobSpec, { record }: StoredJob): Promise<boolean> {
    const first = await this.blobs.facts(record.spec.model);
    if (!first || digestOf(first.digest, spec) !== record.digest) return false;
    const [a, b] = await Promise.all([spec, record.spec].map(({ model }) => this.blobs.get(model)));
    return Buffer.compare(a.subarray(STAMP_BYTES), b.subarray(STAMP_BYTES)) === 0;
  }

  private checkStorage(): void {
    if (!this.storageFault) return;
    this.turnedAway++;
    throw new StorageFull(this.storageFault);
  }

  private checkRoom(): void {
    const { mostJobs } = this.policy;
    if (this.unfinished.size + this.arriving < mostJobs) return;
    throw new QueueFull(`the cluster has its limit of ${mostJobs} unfinished jobs; try again later`);
  }

  private async accept({ spec, owner, priority, key }: Application, digest: string): Promise<StoredJob> {
    const id = randomBytes(6).toString("hex");
    const written = Date.now();
    const summary = { ...blankSummary(id, spec.name), owner, priority, submitted: written };
    const record = { spec, summary, written, answer: "", checkpoint: "", key, digest, cancelled: false };
    return this.arrive(this.jobStore.put(id, recordCodec.encode(record)), () => {
      this.log.info({ job: id, name: spec.name, owner }, "job accepted");
      return this.enter(record);
    });
  }

  /** Holds a job's place in the queue while it is stored. No other submission may run between that and `enter`. */
  private async arrive<T>(stored: Promise<unknown>, enter: () => T): Promise<T> {
    this.arriving++;
    try {
      await stored;
    } finally {
      this.arriving--;
    }
    const entered = enter();
    this.admit();
    return entered;
  }

  private enter(record: FullRecord): StoredJob {
    const job = new StoredJob(record, this.services);
    this.jobs.set(job.id, job);
    if (!hasEnded(record.summary.status)) this.unfinished.add(job);
    return job;
  }

  /** Lets in waiting jobs while their owner runs few that rank as high. */
  private admit(): void {
    const most = Math.max(LEAST_RUNNING, this.coordinator.liveWorkers.threads);
    const running = new Map<string, number[]>();
    const ranksOf = (owner: string) => running.get(owner) ?? running.set(owner, []).get(owner) ?? [];
    const waiting: StoredJob[] = [];
    for (const job of this.unfinished) {
      const { status, owner, priority } = job.record.summary;
      if (job.admitted) ranksOf(owner).push(priority);
      else if (job.isWaiting) waiting.push(job);
      else if (hasEnded(status)) this.unfinished.delete(job);
    }
    for (const job of waiting.sort((a, b) => b.record.summary.priority - a.record.summary.priority)) {
      const { owner, priority } = job.record.summary;
      const ranks = ranksOf(owner);
      if (ranks.filter((rank) => rank >= priority).length >= most && !job.record.cancelled) continue;
      ranks.push(priority);
      job.admit();
    }
  }

  private tend(): void {
    this.logFault();
    for (const job of this.unfinished) job.tend();
    if (this.coordinator.outstanding < this.coordinator.liveWorkers.threads) this.admit();
  }

  private logFault(): void {
    const { storageFault: reason } = this;
    if (reason === this.loggedFault) return;
    this.loggedFault = reason;
    if (reason) this.log.error({ reason }, "refusing new jobs until there is room");
    else this.log.info({}, "there is room again");
  }
}
