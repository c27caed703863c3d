import type { JobSpec, Point, Searched, SearchState, TaskDraft } from "../proto/codecs/messages.ts";
import type { Settings } from "../src/model/settings.ts";
import { pruningLevel, withinCutoff } from "../src/search/gap.ts";
import { DeterministicQueue } from "./deterministic-queue.ts";
import { JobTree } from "./job-tree.ts";
import type { Run } from "./pool.ts";
import { boundOf, Race } from "./race.ts";
import type { Load } from "./sizing.ts";

const ROOT = 0;

export interface SavedSearch {
  readonly state: SearchState;
  readonly runs: readonly Run[];
}

/** Makes the root and subtree tasks of one job and takes in their results. */
export class Search {
  readonly tree: JobTree;
  readonly race: Race;
  /** The tasks that are out and whose results still matter. */
  readonly awaited = new Set<number>();
  readonly proofNotes: Uint8Array[] = [];
  root: SearchState["root"] = null;
  /** The blob that holds the root's plan, once the coordinator has stored it. */
  plan: string | undefined;
  /** Tasks below this sequence number have been asked to share their nodes. */
  splitBelow = 0;
  /** A task has found a point that the plan's origin is too far from. */
  isOffCentre = false;
  private readonly queue: DeterministicQueue | undefined;
  private sequence = ROOT;
  /** Root tasks announce bounds on the whole model as they go. */
  private rootBound = -Infinity;
  /** False if the root was interrupted, and left nodes that no task can take. */
  private canGoOn = false;
  /** The best point that a deterministic job has heard of, in turn or not. */
  private earlyPoint: Point | null = null;

  constructor(
    spec: JobSpec,
    private readonly settings: Settings,
    saved?: SavedSearch,
  ) {
    this.tree = new JobTree(settings);
    this.race = new Race(spec, settings);
    this.queue = settings.deterministic ? new DeterministicQueue(this.tree, settings) : undefined;
    if (saved) this.restore(saved);
  }

  get bound(): number {
    // A proof holds the tree, and nothing of what the root announced.
    const announced = this.settings.prove && this.root ? -Infinity : this.rootBound;
    const bound = this.root ? Math.max(this.tree.bound, announced) : announced;
    // Nothing is known of the points that the user's cutoff excludes.
    return withinCutoff(bound, this.settings);
  }

  get isExhausted(): boolean {
    return this.root !== null && this.tree.openNodes === 0;
  }

  /** A point that a thread announced ahead of its result. */
  offer(point: Point | null): void {
    if (!this.queue) this.tree.offer(point);
    else if (point && point.objective < (this.earlyPoint?.objective ?? Infinity)) this.earlyPoint = point;
  }

  /** For a search that timing has ended anyway. */
  admitEarlyPoint(): void {
    this.tree.offer(this.earlyPoint);
  }

  raiseRootBound(bound: number): void {
    this.rootBound = Math.max(this.rootBound, bound);
  }

  nextTask(load: Load): TaskDraft | undefined {
    if (!this.root) return this.sequence === ROOT ? this.issue({ root: {} }) : undefined;
    const { plan } = this;
    if (plan === undefined) return undefined;
    if (this.queue) {
      const slot = this.queue.take();
      if (!slot) return undefined;
      this.sequence = slot.sequence;
      return this.issue({ subtree: { ...slot.loan, plan }, incumbent: slot.incumbent });
    }
    const loan = this.tree.lend(this.sequence, load);
    return loan && this.issue({ subtree: { ...loan, plan } });
  }

  nextRacer(): TaskDraft | undefined {
    if (!this.awaited.has(ROOT) || !this.race.isOpen) return undefined;
    return this.issue({ root: { variation: this.race.launch() } });
  }

  issue(kind: TaskDraft): TaskDraft {
    this.awaited.add(this.sequence);
    return { sequence: this.sequence++, incumbent: this.tree.incumbent, ...kind };
  }

  /** Asks the long tasks to share their nodes, and says whether there are any that had not been asked. */
  askToSplit(): boolean {
    if (this.queue || !this.tree.hoardsFrom(this.splitBelow)) return false;
    this.splitBelow = this.sequence;
    return true;
  }

  /** Gives the results that the tree absorbs through this one, in order. */
  receive(sequence: number, result: Searched): Searched[] {
    this.offer(result.incumbent);
    let absorbed = [result];
    if (!this.root) absorbed = this.receiveRoot(sequence, result);
    else if (this.queue) absorbed = this.queue.receive(sequence, result);
    else this.tree.absorb(sequence, result);
    for (const { proofNote, offCentre } of absorbed) {
      if (proofNote.length > 0) this.proofNotes.push(new Uint8Array(proofNote));
      this.isOffCentre ||= offCentre;
    }
    return absorbed;
  }

  /** A racer may fail for settings that the job does not have. */
  isFatal(sequence: number): boolean {
    return this.root !== null || sequence === ROOT;
  }

  snapshot(seconds: number): SavedSearch {
    const { root } = this;
    if (!root || !this.canGoOn)
      return this.afresh({ incumbent: this.tree.incumbent, rootBound: this.bound, seconds });
    const { state, runs } = this.tree.snapshot();
    const [loans, proofNotes] = [this.queue?.snapshot() ?? [], [...this.proofNotes]];
    const exactIncumbents = this.settings["exact-incumbents"];
    return {
      state: { ...state, root, rootBound: this.rootBound, seconds, loans, proofNotes, exactIncumbents },
      runs,
    };
  }

  /** A search that has yet to solve its root. */
  afresh(kept: Pick<SearchState, "incumbent" | "rootBound" | "seconds"> & Partial<SearchState>): SavedSearch {
    const blank = new JobTree(this.settings).snapshot().state;
    const exactIncumbents = this.settings["exact-incumbents"];
    return { state: { ...blank, root: null, loans: [], proofNotes: [], exactIncumbents, ...kept }, runs: [] };
  }

  private restore({ state, runs }: SavedSearch): void {
    this.rootBound = state.rootBound;
    this.tree.restore(state, runs);
    if (!state.root) return;
    this.root = state.root;
    this.canGoOn = true;
    this.sequence = ROOT + 1;
    for (const note of state.proofNotes) this.proofNotes.push(note);
    this.queue?.restore(state.loans);
  }

  private receiveRoot(sequence: number, result: Searched): Searched[] {
    const { race, tree } = this;
    if (sequence !== ROOT && !race.finishes(result, pruningLevel(tree.upperBound, this.settings))) {
      this.raiseRootBound(Math.min(boundOf(result), tree.upperBound));
      return [];
    }
    const winner = sequence === ROOT ? race.winner(result, tree.upperBound) : result;
    if (!winner.root) throw new Error("a worker returned an incomplete root");
    const { oracle, strategy, warnings, convexity, heuristic, objectiveUnit, plan } = winner.root;
    tree.absorb(sequence, winner);
    this.root = { oracle, strategy, warnings, convexity, heuristic, objectiveUnit, plan: new Uint8Array() };
    this.awaited.clear();
    this.canGoOn = plan.length > 0 || tree.openNodes === 0;
    this.queue?.fill();
    return [winner];
  }
}
