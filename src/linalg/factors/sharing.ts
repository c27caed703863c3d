// Shares one sparse factorisation among helpers. Each supernode is finished by one of them, with its updates in a fixed
// order, so the factors are the same to the bit however many there are.
import { MachineFault } from "../../model/machine-faults.ts";
import type { Memory } from "../wasm-module.ts";
import type { FactorsExports } from "./generated/factors.ts";
import { bind, type FactorHost, type FactorMemory, factorKernels, PACKED_DOUBLES } from "./memory.ts";
import { AT_WORK, FINISHED, IS_LOST, IS_STOPPED, NEXT_TASK } from "./signals.ts";

/** Calling helpers takes about a millisecond, and this many multiplications take ten. */
const LEAST_OPERATIONS = 5e7;
/** More would only wait for each other. */
const MOST_HELPERS = 15;
/** A subtree with no more than this share of the work is one task. */
const TASK_SHARE = 1 / 256;
/** Their room must not take a memory past what WebAssembly can address. */
const MOST_BYTES = 2 ** 32 - 2 ** 20;
const POLL_MILLISECONDS = 20;

type Variables = Partial<Record<keyof FactorsExports, number>>;

/** All that a helper needs. It can be posted to another thread. */
export interface SharedFactorisation {
  readonly memory: Memory;
  readonly variables: Variables;
  /** Pairs: the first supernode of a task, and the one after its last. A task needs only those before it. */
  readonly tasks: Int32Array;
  readonly signals: Int32Array;
  readonly positives: number;
  readonly substitute: number;
}

/** Whoever has threads to lend. */
export interface Lender {
  readonly mostHelpers: number;
  /** Is told before a shared memory of this size is made. */
  willShare(bytes: number): void;
  /** Zeros that every helper can see. */
  newSignals(length: number): Int32Array;
  /** Returns at once. Any of the shares may reach `help`, at any time or never. */
  offer(shares: SharedFactorisation[]): void;
}

let lender: Lender | undefined;

/** Until the next call, large factorisations on this thread borrow from the lender. */
export function borrowHelpersFrom(given: Lender): void {
  lender = given;
}

/** The helpers that factors should leave room for. They may look for them only in a memory that is shared. */
export function helpersFor(operations: number, bytes: number, size: number): number {
  if (!lender?.mostHelpers || operations < LEAST_OPERATIONS) return 0;
  lender.willShare(bytes);
  const fitting = Math.floor(Math.max(MOST_BYTES - bytes, 0) / bytesOfHelper(size));
  return Math.min(lender.mostHelpers, MOST_HELPERS, fitting);
}

export function bytesOfHelper(size: number): number {
  return 8 * PACKED_DOUBLES + 4 * size + 16;
}

/** Takes tasks until there are none, or the helper is wanted elsewhere. */
export function help(share: SharedFactorisation, isRecalled: () => boolean): void {
  const { signals } = share;
  if (Atomics.load(signals, NEXT_TASK) >= share.tasks.length) return;
  const kernels = factorKernels(
    share.memory,
    hostOf(signals, () => false),
  );
  bind<never>(kernels, share.variables);
  Atomics.add(signals, AT_WORK, 1);
  takeTasks(kernels, share, isRecalled);
  Atomics.sub(signals, AT_WORK, 1);
  Atomics.notify(signals, AT_WORK);
}

function hostOf(signals: Int32Array, interrupted: () => boolean): FactorHost {
  const isInterrupted = () => {
    if (interrupted()) Atomics.store(signals, IS_STOPPED, 1);
    return Atomics.load(signals, IS_STOPPED) === 1;
  };
  const waitFor = (supernode: number) => {
    while (Atomics.load(signals, FINISHED + supernode) === 0) {
      if (isInterrupted()) return false;
      Atomics.wait(signals, FINISHED + supernode, 0, POLL_MILLISECONDS);
    }
    return true;
  };
  return { isInterrupted, waitFor };
}

function takeTasks(kernels: FactorsExports, share: SharedFactorisation, isRecalled: () => boolean): void {
  const { tasks, signals, positives, substitute } = share;
  while (!isRecalled() && Atomics.load(signals, IS_STOPPED) === 0) {
    const task = Atomics.add(signals, NEXT_TASK, 2);
    if (task >= tasks.length || kernels.factorBlocks(tasks[task], tasks[task + 1], positives, substitute) < 0)
      return;
    for (let s = tasks[task]; s < tasks[task + 1]; s++) {
      Atomics.store(signals, FINISHED + s, 1);
      Atomics.notify(signals, FINISHED + s);
    }
  }
}

type Tree = Record<"parent" | "firstColumn" | "firstRow", Int32Array> &
  Record<"shortColumns" | "supernodes", number>;

/** The small subtrees, and then each supernode above them, the farthest from a root first. */
function tasksOf({ parent, firstColumn, firstRow, shortColumns, supernodes }: Tree): Int32Array {
  const work = new Float64Array(supernodes);
  let total = 0;
  for (let s = shortColumns; s < supernodes; s++) {
    work[s] += (firstColumn[s + 1] - firstColumn[s]) * (firstRow[s + 1] - firstRow[s]) ** 2;
    if (parent[s] < 0) total += work[s];
    else work[parent[s]] += work[s];
  }
  const most = TASK_SHARE * total;
  const tasks: number[] = [];
  const upper: number[] = [];
  for (let s = shortColumns, from = s, held = 0; s < supernodes; s++) {
    if (work[s] > most) {
      upper.push(s);
      from = s + 1;
    } else if (parent[s] < 0 || work[parent[s]] > most) {
      if (tasks.at(-1) === from && held + work[s] <= most) tasks[tasks.length - 1] = s + 1;
      else {
        tasks.push(from, s + 1);
        held = 0;
      }
      held += work[s];
      from = s + 1;
    }
  }
  const depth = new Int32Array(supernodes);
  for (const s of upper.toReversed()) depth[s] = parent[s] < 0 ? 0 : depth[parent[s]] + 1;
  for (const s of upper.sort((a, b) => depth[b] - depth[a])) tasks.push(s, s + 1);
  return Int32Array.from(tasks);
}

/** The owner's side of factors in a shared memory. */
export class SharedFactors {
  private readonly tasks: Int32Array;
  private readonly helpers: Variables[];

  /** Takes `bytesOfHelper` from the memory for each. `bound` is what the kernels' variables have been set to. */
  constructor(
    private readonly memory: FactorMemory,
    private readonly bound: Tree & { size: number },
    helpers: number,
  ) {
    this.tasks = tasksOf(bound);
    const names = Object.keys(bound) as (keyof typeof bound)[];
    const common = Object.fromEntries(names.map((name) => [name, memory.kernels[name].value]));
    this.helpers = Array.from({ length: helpers }, () => ({
      ...common,
      packed: memory.doubles(PACKED_DOUBLES).byteOffset,
      spare: memory.integers(bound.size).byteOffset,
    }));
  }

  /** Does what `factorBlocks` does for all of a quasi-definite matrix. False if interrupted. */
  factorBlocks(positives: number, substitute: number): boolean {
    const { memory, tasks } = this;
    const { shortColumns, supernodes } = this.bound;
    if (!lender?.mostHelpers)
      return memory.kernels.factorBlocks(shortColumns, supernodes, positives, substitute) >= 0;
    const alone = memory.host;
    const signals = lender.newSignals(FINISHED + supernodes);
    const share = { memory: memory.layout.memory, variables: {}, tasks, signals, positives, substitute };
    memory.host = hostOf(signals, alone.isInterrupted);
    try {
      lender.offer(this.helpers.map((variables) => ({ ...share, variables })));
      takeTasks(memory.kernels, share, () => false);
      awaitHelpers(signals, memory.host);
      return Atomics.load(signals, IS_STOPPED) === 0;
    } finally {
      Atomics.store(signals, IS_STOPPED, 1);
      memory.host = alone;
    }
  }
}

/** None may still be writing when the caller goes on. One that comes later finds no task. */
function awaitHelpers(signals: Int32Array, host: FactorHost): void {
  for (;;) {
    const busy = Atomics.load(signals, AT_WORK);
    if (Atomics.load(signals, IS_LOST))
      throw new MachineFault("a thread went down while it helped with a factorisation");
    if (busy === 0) return;
    host.isInterrupted();
    Atomics.wait(signals, AT_WORK, busy, POLL_MILLISECONDS);
  }
}
