import {
  answerCodec,
  type JobAnswer,
  type JobSummary,
  type LogEntry,
  spelledOut,
  toFailure,
} from "../proto/codecs/messages.ts";
import { type Overrides, resolveSettings } from "../src/model/settings.ts";
import { inOrder } from "../src/transport/in-order.ts";
import {
  type DurableBlobs,
  type JobStore,
  type Log,
  StorageFull,
  Superseded,
} from "../src/transport/transport.ts";
import type { Backlog } from "./backlog.ts";
import { loadCheckpoint, saveCheckpoint } from "./checkpoint.ts";
import type { Coordinator } from "./coordinator.ts";
import type { Standing } from "./entry.ts";
import { Conflict, UnknownJob } from "./job-errors.ts";
import { JobLog } from "./job-log.ts";
import { type FullRecord, JobStorage } from "./job-storage.ts";
import { blankSummary, uncertified } from "./result.ts";
import { resumedSettings, wasRefused } from "./resumption.ts";
import { hasEnded, isResumable } from "./status.ts";

/** The least time between a checkpoint that could not be saved and the next attempt. */
const RETRY_SAVE_MS = 1000;

/** What all stored jobs share. */
export interface JobServices {
  readonly coordinator: Coordinator;
  readonly jobStore: JobStore;
  readonly blobs: DurableBlobs;
  readonly backlog: Backlog;
  readonly log: Log;
  /** A run has ended, which makes room for another. */
  onRest(): void;
  onSaveFailure(): void;
}

/** What is in memory only while the coordinator runs the job. */
interface Running {
  readonly log: JobLog;
  readonly intervalMs: number;
  /** The blobs of its stored checkpoint, but for the plan and the proof. */
  checkpoint: readonly string[];
  savedAt: number;
  saveAt: number;
  saving: boolean;
  /** Resolves once the run is over and stored. */
  over?: Promise<void>;
}

/** One job and its record. Each change is stored, or held for lack of room, before it shows, and they happen one at a time. */
export class StoredJob {
  /** From when the job is let in until its run is over. */
  admitted = false;
  readonly storage: JobStorage;
  private deleted = false;
  private readonly watchers = new Set<() => void>();
  /** The status that the watchers last heard of. */
  private announced = "";
  private shown: JobSummary;
  private running: Running | undefined;
  private readonly changes = inOrder();
  private isAmending = false;

  constructor(
    public record: FullRecord,
    private readonly services: JobServices,
  ) {
    const { jobStore, blobs, backlog } = services;
    this.storage = new JobStorage(record, jobStore, blobs, () => backlog.add(this.storage, this.id));
    this.shown =
      record.summary.status === "running" ? { ...record.summary, status: "queued" } : record.summary;
  }

  get id(): string {
    return this.record.summary.id;
  }

  get summary(): JobSummary {
    const live = this.running && this.services.coordinator.summary(this.id);
    if (live) this.shown = this.signed(live);
    return this.shown;
  }

  get canResume(): boolean {
    const { summary, checkpoint } = this.record;
    return isResumable(summary.status) && (!summary.badInput || checkpoint !== "");
  }

  get isWaiting(): boolean {
    const { status } = this.record.summary;
    return !this.admitted && (status === "queued" || status === "running");
  }

  get checkpointAgeSeconds(): number | undefined {
    return this.running && (performance.now() - this.running.savedAt) / 1000;
  }

  /** For a job that has not ended, its incumbent. */
  async result(): Promise<{ summary: JobSummary; answer: JobAnswer }> {
    const answer = this.running && this.services.coordinator.answer(this.id);
    if (answer) return { summary: this.summary, answer };
    await this.running?.over;
    return this.inTurn(async () => ({ answer: await this.storedAnswer(), summary: this.shown }));
  }

  async lines(): Promise<LogEntry[]> {
    return this.running?.log.lines ?? new JobLog(this.shown, (await this.result()).answer.log).lines;
  }

  watch(onChange: () => void): () => void {
    this.watchers.add(onChange);
    return () => this.watchers.delete(onChange);
  }

  /** Tells the watchers if there is news. */
  announce(): void {
    const status = this.deleted ? "deleted" : this.summary.status;
    if (status === this.announced) return;
    this.announced = status;
    for (const onChange of [...this.watchers]) onChange();
  }

  admit(): void {
    this.admitted = true;
    this.inTurn(() => this.begin()).catch((error) => this.giveUp(error));
  }

  /** Keeps the log, and the checkpoint when that is due. */
  tend(): void {
    const { running } = this;
    running?.log.observe(this.summary);
    if (running) this.announce();
    if (running && !running.saving && performance.now() >= running.saveAt) void this.save();
  }

  /** Leaves out the blobs that may be needed though `record` does not name them. */
  withoutFresh(names: readonly string[]): string[] {
    const { storage } = this;
    // Until `record` is stored, the blobs of an earlier one are needed too.
    if (storage.isBehind) return [];
    if (!this.admitted && !this.isAmending) storage.fresh.clear();
    return names.filter((name) => !storage.fresh.has(name));
  }

  async save(): Promise<void> {
    const { running, services } = this;
    if (!running) return;
    running.saving = true;
    try {
      await this.inTurn(async () => {
        const takenAt = performance.now();
        const standing =
          this.shown.status === "queued" ? undefined : await services.coordinator.standing(this.id);
        if (standing) await this.store(standing, running, false);
        if (!this.storage.isBehind) running.savedAt = takenAt;
        running.saveAt = takenAt + running.intervalMs;
      });
    } catch (error) {
      if (error instanceof Superseded) return;
      running.saveAt = performance.now() + Math.max(running.intervalMs, RETRY_SAVE_MS);
      services.onSaveFailure();
      // The coordinator logs once that storage is full.
      if (error instanceof StorageFull && services.jobStore.fault) return;
      services.log.error({ job: this.id, reason: toFailure(error).message }, "could not save a checkpoint");
    } finally {
      running.saving = false;
    }
  }

  /** A job that is not running is run for as long as it takes to certify its incumbent. */
  cancel(): Promise<void> {
    return this.inTurn(async () => {
      const { summary } = this.record;
      if (hasEnded(summary.status)) return;
      const status = summary.status === "paused" ? "queued" : summary.status;
      await this.commit({ cancelled: true, summary: { ...summary, status } });
      if (this.running) this.services.coordinator.cancel(this.id);
      else if (!this.admitted) this.admit();
    });
  }

  async pause(): Promise<void> {
    await this.inTurn(async () => {
      const { status } = this.record.summary;
      if (hasEnded(status)) throw new Conflict(`job ${this.id} has ended as ${status}`);
      if (this.running) this.services.coordinator.pause(this.id);
      else if (status !== "paused") await this.amend("paused", { ...this.shown, status: "paused" }, {});
    });
    await this.running?.over;
  }

  resume(limits: Overrides): Promise<void> {
    return this.inTurn(async () => {
      const { spec, summary } = this.record;
      if (summary.badInput && !this.canResume)
        throw new Conflict(`job ${this.id} was refused, and must be submitted again: ${summary.message}`);
      if (!this.canResume) {
        throw new Conflict(
          `job ${this.id} is ${this.summary.status}, and only one that was stopped can resume`,
        );
      }
      // Without a checkpoint, the search and its counts begin again.
      const spent = this.record.checkpoint
        ? summary
        : { ...blankSummary(this.id, spec.name), objective: Number.NaN };
      const settings = resumedSettings(spec.settings, limits, spent, spec.maximise);
      const change = { spec: { ...spec, settings }, cancelled: false };
      await this.amend("resumed", { ...summary, status: "queued", message: "", badInput: false }, change);
    });
  }

  /** Deletes the record if the job ended before that time, and says whether it did. */
  expire(before: number): Promise<boolean> {
    return this.inTurn(async () => {
      if (!hasEnded(this.record.summary.status) || this.record.written >= before) return false;
      await this.deleteRecord();
      return true;
    });
  }

  delete(): Promise<void> {
    return this.inTurn(async () => {
      const { status } = this.record.summary;
      if (this.admitted || !(hasEnded(status) || status === "paused"))
        throw new Conflict(`job ${this.id} is ${this.summary.status}; cancel it before you delete it`);
      await this.deleteRecord();
    });
  }

  private async deleteRecord(): Promise<void> {
    await this.storage.delete();
    this.deleted = true;
  }

  private inTurn<Value>(change: () => Promise<Value>): Promise<Value> {
    return this.changes(async () => {
      if (this.deleted) throw new UnknownJob(this.id);
      return change();
    });
  }

  private signed(summary: JobSummary): JobSummary {
    const { owner, priority, submitted } = this.record.summary;
    return { ...summary, owner, priority, submitted };
  }

  private async storedAnswer(): Promise<JobAnswer> {
    const { answer } = this.record;
    if (answer) return spelledOut(answerCodec.decode(await this.storage.get(answer)));
    return uncertified(null, "there is no solution to certify");
  }

  private async begin(): Promise<void> {
    const { coordinator } = this.services;
    const { spec, summary, checkpoint, cancelled } = this.record;
    if (summary.status === "paused") return this.rest();
    const log = new JobLog(summary, (await this.storedAnswer()).log);
    const loaded = checkpoint
      ? await loadCheckpoint(checkpoint, (name) => this.storage.get(name))
      : undefined;
    if (summary.status === "running") log.add("recovered", summary, "from the last checkpoint");
    const intervalMs = 1000 * resolveSettings(spec.settings)["checkpoint-interval"];
    const ending = coordinator.run(this.id, spec, { share: summary, saved: loaded?.snapshot });
    const running = {
      log,
      intervalMs,
      checkpoint: loaded?.blobs ?? [],
      savedAt: performance.now(),
      saveAt: performance.now() + intervalMs,
      saving: false,
    };
    const over = ending.then((standing) => this.inTurn(() => this.finish(standing, running)));
    this.running = Object.assign(running, { over: over.catch((error) => this.giveUp(error)) });
    if (cancelled) coordinator.cancel(this.id);
  }

  private async finish(standing: Standing, running: Running): Promise<void> {
    const { status, objective, bound, seconds, message } = standing.summary;
    if (standing.summary.effort?.nodes) running.log.observe(standing.summary);
    if (status === "paused") running.log.add("paused", standing.summary);
    else
      running.log.add(
        "ended",
        standing.summary,
        message && message !== status ? `${status}: ${message}` : status,
      );
    await this.store(standing, running, true);
    const facts = { job: this.id, status, objective, bound, seconds, reason: message || undefined };
    this.services.log.info(facts, status === "paused" ? "job paused" : "job ended");
    this.rest();
  }

  private rest(): void {
    this.shown = this.record.summary;
    this.running = undefined;
    this.admitted = false;
    this.announce();
    this.services.onRest();
  }

  /** The job fails and keeps what it had stored. */
  private async giveUp(error: unknown): Promise<void> {
    if (error instanceof Superseded) return;
    const failure = toFailure(error);
    this.services.log.error({ job: this.id, reason: failure.message }, "job failed");
    const summary = { ...this.record.summary, status: "failed", ...failure };
    await this.inTurn(() => this.commit({ summary })).catch(() => {
      this.record = { ...this.record, summary };
    });
    this.rest();
  }

  /** Without room, the last standing of a run is held in memory, and any other is dropped. */
  private async store(
    { summary, answer, snapshot }: Standing,
    running: Running,
    isLast: boolean,
  ): Promise<void> {
    const names: string[] = [];
    const put = async (bytes: Uint8Array) => {
      const name = await this.storage.put(bytes, isLast).catch(async (error) => {
        await this.storage.discard(names);
        throw error;
      });
      names.push(name);
      return name;
    };
    const goesOn =
      !hasEnded(summary.status) || (isResumable(summary.status) && !wasRefused({ summary, snapshot }));
    const stale = [this.record.answer, ...running.checkpoint];
    if (!goesOn) stale.push(snapshot.plan, ...(answer.proof.length > 0 ? [] : snapshot.proof));
    const written = answerCodec.encode({ ...answer, log: running.log.lines });
    const checkpoint = goesOn ? await saveCheckpoint(snapshot, put) : [];
    const change = {
      summary: this.signed(summary),
      answer: await put(written),
      checkpoint: checkpoint[0] ?? "",
    };
    await this.commit(change, stale);
    running.checkpoint = checkpoint;
  }

  /** Changes a job that is not running, with a line in its log. */
  private async amend(event: string, summary: JobSummary, change: Partial<FullRecord>): Promise<void> {
    const { point, log: lines } = await this.storedAnswer();
    const log = new JobLog(summary, lines);
    log.add(event, summary);
    const written = answerCodec.encode({ ...uncertified(point, "the job has not ended"), log: log.lines });
    this.isAmending = true;
    try {
      const answer = await this.storage.put(written);
      await this.commit({ ...change, summary, answer }, [this.record.answer]);
    } finally {
      this.isAmending = false;
    }
    this.shown = summary;
    this.announce();
  }

  private async commit(change: Partial<FullRecord>, replaced?: readonly string[]): Promise<void> {
    const record = { ...this.record, ...change, written: Date.now() };
    await this.storage.commit(record, replaced);
    this.record = record;
  }
}
