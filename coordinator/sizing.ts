import type { Settings } from "../src/model/settings.ts";
import { WORK_PER_SECOND } from "../src/rational/work.ts";
import type { Counters } from "../src/search/task.ts";

/** The cluster as a job sees it when asked for a task. */
export interface Load {
  readonly threads: number;
  /** Threads with no task. At zero, a new task waits behind a running one. */
  readonly idle: number;
}

export interface TaskSize {
  readonly nodes: number;
  readonly work: number;
}

/** On a large cluster, tasks outgrow `task-time` so that their results leave the coordinator time to spare. */
const MOST_RESULTS_PER_SECOND = 500;

/** While threads go hungry, tasks return after this much work so that their frontiers can be shared out. */
export const RAMP_UP_WORK = 2e6;

/** A task is at most this share of each thread's work so far, so the last tasks leave little idle time. */
const SHARE_OF_HISTORY = 0.5;

/** A task starts from this share of the nodes that it is expected to solve, to stay close to best-first. */
const SHARE_OF_EXPECTED_NODES = 1 / 8;

/**
 * A task that holds few nodes soon has only their descendants, far from the best bound, and its tree grows. A lone
 * thread deprives nobody by taking this many. With more threads the count falls with their square.
 */
const LEAST_NODES_ALONE = 512;
const LEAST_NODES = 2;

/** Nodes per thread that the pool must hold before tasks queue behind running ones. */
const PLENTY = 4;

/** Chooses how many nodes and how much work a subtree task gets. Counts work, so it needs no clock. */
export class TaskSizer {
  /** How many nodes it has lately taken to keep a task busy for its whole budget. */
  reach = LEAST_NODES;
  private readonly fullWork: number;

  constructor(settings: Pick<Settings, "task-time">) {
    this.fullWork = settings["task-time"] * WORK_PER_SECOND;
  }

  /** Undefined when the open nodes are better kept until a thread is idle. */
  size(open: number, total: Readonly<Counters>, { threads, idle }: Load): TaskSize | undefined {
    const alone = threads === 1;
    const grown = open < PLENTY * threads ? 0 : (SHARE_OF_HISTORY * total.work) / threads;
    const most = Math.max(this.fullWork, (WORK_PER_SECOND * (threads - 2)) / MOST_RESULTS_PER_SECOND);
    const work = alone ? most : Math.min(most, Math.max(RAMP_UP_WORK, grown));
    const expectedNodes = (work * total.nodes) / Math.max(total.work, 1);
    const spared = Math.min(LEAST_NODES_ALONE / threads ** 2, alone ? Infinity : open / (PLENTY * threads));
    const wanted = Math.ceil(
      Math.max(LEAST_NODES, spared, this.reach, SHARE_OF_EXPECTED_NODES * expectedNodes),
    );
    if (idle === 0 && open < (alone ? wanted : PLENTY * threads)) return undefined;
    return { nodes: Math.min(wanted, Math.ceil(open / threads)), work };
  }

  learn(size: TaskSize, workDone: number): void {
    if (workDone < size.work / 2) this.reach = Math.max(this.reach, 2 * size.nodes);
    else if (workDone >= size.work) this.reach *= 0.9;
  }
}
