import {
  type Certified,
  type Failure,
  Halt,
  type JobAnswer,
  type JobSpec,
  type JobSummary,
  type Point,
  type RunId,
  type Searched,
  type TaskDraft,
  type TaskResult,
} from "../proto/codecs/messages.ts";
import { wantsAnalysis } from "../src/model/parameters/analysis.ts";
import { certifySecondsOf, NOT_WAITED_FOR } from "../src/model/parameters/exact.ts";
import { minimising, resolveSettings, type Settings } from "../src/model/settings.ts";
import { cutoffFor } from "../src/search/gap.ts";
import type { JobTree } from "./job-tree.ts";
import { HEAD_START_SECONDS } from "./race.ts";
import { blankSummary, notCertified, uncertified } from "./result.ts";
import { type SavedSearch, Search } from "./search.ts";
import type { Load } from "./sizing.ts";
import {
  CANCELLED,
  type Evidence,
  isUnconfirmed,
  judge,
  needsSecondSearch,
  type Stop,
  standingOf,
  type Verdict,
} from "./status.ts";

/** How long a stopped job waits for its tasks. Those that miss it count with the bounds they left with. */
const GRACE_SECONDS = 0.5;

const TIME_LIMIT: Stop = { status: "limit", message: "reached the time limit" };

/**
 * One run of a job, from its root task or a checkpoint through the tree to the certificate. It does no input or
 * output and reads no clock: the coordinator feeds it events and the time in seconds, then calls `advance`.
 */
export class Job {
  readonly search: Search;
  readonly tree: JobTree;
  certified: Certified | undefined;
  private readonly overrides: JobSpec["settings"];
  private readonly settings: Settings;
  private readonly secondsBefore: number;
  private phase: "search" | "certify" | "ended" = "search";
  private whyUncertified = "the job has not ended";
  private stop: Stop | undefined;
  private badInput = false;
  private isCancelled = false;
  private startedAt: number | undefined;
  private endedAt: number | undefined;
  /** When the present phase ends, whether or not its tasks are back. */
  private giveUpAt = Infinity;
  /** When idle threads may join the root. −Infinity once they may. */
  private raceAt = Infinity;

  constructor(
    readonly run: RunId,
    readonly spec: JobSpec,
    saved?: SavedSearch,
  ) {
    this.overrides = saved?.state.exactIncumbents
      ? { ...spec.settings, "exact-incumbents": "on" }
      : spec.settings;
    this.settings = minimising(resolveSettings(this.overrides), spec.maximise);
    this.search = new Search(spec, this.settings, saved);
    this.tree = this.search.tree;
    this.secondsBefore = saved?.state.seconds ?? spec.secondsSpent;
  }

  get ended(): boolean {
    return this.phase === "ended";
  }

  get hasStarted(): boolean {
    return this.startedAt !== undefined;
  }

  get outstanding(): number {
    return this.search.awaited.size;
  }

  /** Which of its tasks the workers should interrupt. */
  get halt(): Halt {
    if (this.ended) return Halt.EVERYTHING;
    if (!this.searching) return Halt.SEARCH;
    return this.search.root && this.search.race.launched > 0 ? Halt.RACERS : Halt.NONE;
  }

  /** Whether `halt` applies to this task. */
  halts(sequence: number): boolean {
    return !this.search.awaited.has(sequence) || (this.phase === "search" && this.stop !== undefined);
  }

  get searching(): boolean {
    return this.phase === "search" && !this.stop;
  }

  /** When `advance` next has something to do, if no event comes first. */
  get wakeAt(): number {
    if (!this.searching) return this.giveUpAt;
    return Math.min(this.deadline, this.search.root || this.raceAt === -Infinity ? Infinity : this.raceAt);
  }

  /** Time spent queued before this call does not count. */
  start(now: number): void {
    if (this.startedAt !== undefined) return;
    this.startedAt = now - this.secondsBefore;
    if (this.search.race.isOpen) this.raceAt = now + HEAD_START_SECONDS;
  }

  /** What a thread announced ahead of its result. */
  hear(point: Point | null, rootBound: number): void {
    if (this.phase !== "search") return;
    this.search.offer(point);
    this.search.raiseRootBound(rootBound);
  }

  nextTask(load: Load, now: number): TaskDraft | undefined {
    if (this.searching) return this.complete(this.search.nextTask(load));
    if (this.phase !== "certify" || this.outstanding > 0) return undefined;
    const { bound, proofNotes } = this.search;
    const seconds = this.certifySeconds(now);
    const analysisSeconds = Math.max(this.secondsLeft(now), seconds);
    const certify = { seconds, bound, proofNotes, analysisSeconds, searchWork: this.tree.counters.work };
    return this.complete(this.search.issue({ certify }));
  }

  /** A task for a thread that would otherwise be idle. */
  nextRacer(): TaskDraft | undefined {
    return this.searching && this.raceAt === -Infinity ? this.complete(this.search.nextRacer()) : undefined;
  }

  /** Whether the job cannot go on without this task. */
  needs(sequence: number): boolean {
    return this.search.awaited.has(sequence) && (this.phase === "certify" || this.search.isFatal(sequence));
  }

  /** Takes the first result of each awaited task. Gives the results that the tree absorbs through it. */
  apply(result: TaskResult, now: number): Searched[] {
    const isNeeded = this.needs(result.sequence);
    if (!this.search.awaited.delete(result.sequence)) return [];
    this.start(now);
    if (result.search) return this.search.receive(result.sequence, result.search);
    if (result.certified) {
      this.certified = result.certified;
      this.end(now, "");
    } else if (isNeeded) {
      const { message = "a worker returned an empty result", badInput = false } = result.failure ?? {};
      // A job that has found a solution was not refused, though the workers that are left lack its module.
      this.fail({ message, badInput: badInput && !(result.machineFault && this.tree.incumbent) }, now);
    }
    return [];
  }

  /** The nodes of the tasks that are out stay open, and the incumbent is certified unless the input was refused. */
  fail({ message, badInput }: Failure, now: number): void {
    if (this.phase === "certify") this.end(now, `certifying failed: ${message}`);
    if (this.phase !== "search") return;
    if (badInput || !this.stop) this.stop = { status: "failed", message };
    this.badInput = badInput;
    if (badInput) this.end(now, "the job failed");
    else this.endSearch(now);
  }

  /** Ends the search and goes on to certify the incumbent, which then has only its overtime. */
  cancel(now: number): void {
    this.isCancelled = true;
    if (this.phase === "search") this.interrupt(CANCELLED, now);
    else if (!this.ended) this.giveUpAt = Math.min(this.giveUpAt, now + this.settings["certify-overtime"]);
  }

  /** Ends this run at once, to go on from its snapshot. A job that is already stopping ends as it would have. */
  pause(now: number): void {
    if (this.stop || this.ended) return;
    this.stop = { status: "paused", message: "" };
    this.end(now, "the job has not ended");
  }

  advance(now: number): void {
    if (this.phase === "certify" && now >= this.giveUpAt) this.end(now, "certifying ran out of time");
    if (this.phase !== "search") return;
    const { search, tree, settings } = this;
    if (now >= this.raceAt) this.raceAt = -Infinity;
    if (search.isExhausted || (search.root && this.sawRay)) {
      this.endSearch(now);
      return;
    }
    if (now >= this.deadline) this.interrupt(TIME_LIMIT, now);
    if (tree.upperBound <= settings.target && !this.sawRay) {
      // Which tasks return within the grace is a matter of timing.
      const grace = settings.deterministic ? 0 : GRACE_SECONDS;
      this.stopSearch({ status: "limit", message: "reached the objective target" }, now + grace);
    }
    if (search.root && this.outstanding === 0 && tree.counters.nodes >= settings["node-limit"]) {
      this.stopSearch({ status: "limit", message: "reached the node limit" }, now);
    }
    if (this.stop && (this.outstanding === 0 || now >= this.giveUpAt)) this.endSearch(now);
  }

  /** Where another run should begin in place of this one, if its origin is too far out or its answer is refuted. */
  successor(now: number): SavedSearch | undefined {
    const { search, tree, settings } = this;
    const isOffCentre = this.searching && search.isOffCentre;
    const mayRepeat = this.ended && !this.isCancelled && now < this.deadline;
    if (!isOffCentre && !(mayRepeat && needsSecondSearch(this.evidence, settings))) return undefined;
    const point = this.certified?.point;
    return search.afresh({
      incumbent: point ? { objective: this.sign * point.objective, values: point.values } : tree.incumbent,
      rootBound: -Infinity,
      seconds: this.seconds(now),
      effort: { ...tree.counters },
      ...(!isOffCentre && { exactIncumbents: true }),
    });
  }

  snapshot(now: number): SavedSearch {
    const [{ search, evidence }, seconds] = [this, this.seconds(now)];
    // A ray has been put to the test only if the job failed, but a point refutes a bound whatever stopped the job.
    const isTested = this.verdict().status === "failed" || (this.certified && !this.sawRay);
    if (!isTested || !isUnconfirmed(evidence)) return search.snapshot(seconds);
    // To go on from a tree that exact arithmetic has not borne out could make its claim the answer.
    return search.afresh({
      incumbent: this.sawRay ? null : this.tree.incumbent,
      rootBound: -Infinity,
      seconds,
    });
  }

  summary(now: number): JobSummary {
    const { status, message, warning } = this.verdict();
    const { objective, bound } = standingOf(this.evidence);
    const { certified } = this;
    const { root } = this.search;
    const warnings = [...this.spec.warnings, ...(root?.warnings ?? [])];
    if (warning) warnings.push(warning);
    // Until it is certified, an objective may lie a rounding error beyond the optimum, and a bound beside it too.
    const ceiling = this.ended ? objective : cutoffFor(objective, this.settings);
    if (certified?.grade === "none" && this.tree.incumbent && this.settings.certify && !this.sawRay) {
      if (certified.reason !== NOT_WAITED_FOR) warnings.push(notCertified(certified));
    }
    return {
      ...blankSummary(this.run.job, this.spec.name),
      status,
      objective: this.sign * objective,
      bound: this.sign * Math.min(bound, ceiling),
      effort: { ...this.tree.counters },
      openNodes: this.tree.openNodes,
      seconds: this.seconds(now),
      oracle: root?.oracle ?? this.settings.oracle,
      strategy: root?.strategy ?? this.settings.strategy,
      convexity: root?.convexity ?? "",
      warnings,
      message: message ?? "",
      badInput: this.badInput,
    };
  }

  /** Without its proof and log, which others keep. */
  answer(): JobAnswer {
    const { incumbent } = this.tree;
    let found = uncertified(null, this.sawRay ? this.whyUncertified : "there is no solution to certify");
    if (incumbent && !this.sawRay) {
      const point = { objective: this.sign * incumbent.objective, values: incumbent.values };
      found = uncertified(point, this.whyUncertified);
    }
    if (!this.certified) return found;
    const { point, grade, objective, reason, document, analysis } = this.certified;
    const shown = this.certified.status === "unbounded" ? null : (point ?? found.point);
    const why = reason || (grade === "none" ? found.reason : "");
    return { ...found, point: shown, grade, exactObjective: objective, reason: why, document, analysis };
  }

  private get sign(): number {
    return this.spec.maximise ? -1 : 1;
  }

  private get deadline(): number {
    return (this.startedAt ?? Infinity) + this.settings["time-limit"];
  }

  private get sawRay(): boolean {
    return this.tree.upperBound === -Infinity;
  }

  private get evidence(): Evidence {
    const { search, tree, stop, certified } = this;
    const found = tree.upperBound;
    return {
      bound: search.bound,
      found,
      certified: certified?.point ? this.sign * certified.point.objective : found,
      // A proof's search reports a ray only once it has checked it.
      shown: this.settings.prove && this.sawRay ? "unbounded" : certified?.status,
      stop,
      isHeuristic: search.root?.heuristic,
      objectiveUnit: search.root?.objectiveUnit ?? 0,
    };
  }

  private seconds(now: number): number {
    return this.startedAt === undefined ? this.secondsBefore : (this.endedAt ?? now) - this.startedAt;
  }

  private secondsLeft(now: number): number {
    if (!this.stop) return this.deadline - now;
    // Nobody asked a job that failed to hurry.
    return this.stop.status === "failed" ? Math.min(this.deadline - now, certifySecondsOf(this.settings)) : 0;
  }

  private complete(task: TaskDraft | undefined): TaskDraft | undefined {
    const { model, variables } = this.spec;
    return task && { run: this.run, model, variables, settings: this.overrides, ...task };
  }

  private verdict(): Verdict {
    if (!this.ended) return { status: this.startedAt === undefined ? "queued" : "running" };
    return judge(this.evidence, this.settings);
  }

  private certifySeconds(now: number): number {
    const { settings } = this;
    return Math.min(
      certifySecondsOf(settings),
      Math.max(this.secondsLeft(now), settings["certify-overtime"]),
    );
  }

  private interrupt(stop: Stop, now: number): void {
    this.search.admitEarlyPoint();
    this.stopSearch(stop, now + GRACE_SECONDS);
  }

  private stopSearch(stop: Stop, giveUpAt: number): void {
    if (this.stop) return;
    this.stop = stop;
    this.giveUpAt = giveUpAt;
  }

  private endSearch(now: number): void {
    const { settings, search } = this;
    const certifiable =
      this.sawRay || (settings.certify && (this.tree.incumbent || search.bound === Infinity));
    if (!certifiable && !(search.root && (settings.prove || wantsAnalysis(settings)))) {
      this.end(now, "certifying is switched off");
      return;
    }
    // A job that has waited out one grace must still end within a second of its limit and overtime.
    const grace = this.outstanding > 0 ? GRACE_SECONDS / 2 : GRACE_SECONDS;
    search.awaited.clear();
    this.phase = "certify";
    // With no limit in force, the certificate is worth waiting for a worker to come.
    const limited = this.stop !== undefined || this.deadline < Infinity;
    const patience = Math.max(this.secondsLeft(now), this.certifySeconds(now)) + grace;
    this.giveUpAt = limited ? now + patience : Infinity;
  }

  private end(now: number, whyUncertified: string): void {
    if (this.sawRay && now >= this.deadline) this.stop ??= TIME_LIMIT;
    this.search.awaited.clear();
    this.phase = "ended";
    this.endedAt = now;
    this.giveUpAt = Infinity;
    this.whyUncertified = whyUncertified;
  }
}
