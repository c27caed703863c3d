import { Command } from "commander";
import { Arena } from "../src/linalg/kernels/arena.ts";
import { type Kernels, padded } from "../src/linalg/kernels/kernels.ts";
import { Random } from "../src/model/random.ts";
import { figure, markdownTable } from "./markdown.ts";
import { machine } from "./options.ts";

const ORDERS = [50, 200, 1000];
const BATCH_MS = 20;
const BATCHES = 15;

/** For each kernel, a call on random operands of one order. */
function callsOf(order: number, simd: boolean): Record<keyof Kernels, () => unknown> {
  const length = padded(order);
  const arena = new Arena(length * (order + 26), simd);
  const random = new Random(order);
  const filled = (count: number) => {
    const array = arena.doubles(count);
    for (let i = 0; i < count; i++) array[i] = 2 * random.next() - 1;
    return array;
  };
  const matrix = filled(order * length);
  const [target, u] = [filled(order), filled(order)];
  const products = arena.doubles(4 * length);
  const block = filled(12 * length);
  // Four rows of four entries.
  const [start, index] = [arena.integers(5), arena.integers(16)];
  start.set([0, 4, 8, 12, 16]);
  for (let k = 0; k < index.length; k++) index[k] = k % 8;
  const { kernels } = arena;
  return {
    addRows: () => kernels.addRows(target, matrix, length, u, order),
    multiplyRows: () => kernels.multiplyRows(products, matrix, 0, order, matrix, 4, length),
    addRowProducts: () =>
      kernels.addRowProducts(block, 0, 4 * length, 8 * length, length, 4, 4, length, 1e-9),
    mixRows: () => kernels.mixRows(block, 0, length, 2 * length, length, 0.5, 0.5, 0.5),
    turnRows: () => kernels.turnRows(block, 0, length, length, 0.6, 0.8),
    normaliseRows: () => kernels.normaliseRows(block, 0, length, 4),
    multiplySparse: () => kernels.multiplySparse(block, 0, 4 * length, length, 4, start, index, u),
  };
}

function millisecondsOf(call: () => unknown, repeats: number): number {
  const start = performance.now();
  for (let k = 0; k < repeats; k++) call();
  return performance.now() - start;
}

/** The best batch of each call. They take turns, so that a slow spell of the machine falls on both. */
function nanosecondsOf(calls: readonly (() => unknown)[]): number[] {
  const repeats = calls.map((call) => {
    let count = 1;
    while (millisecondsOf(call, count) < BATCH_MS) count *= 2;
    return count;
  });
  const best = calls.map(() => Infinity);
  for (let batch = 0; batch < BATCHES; batch++) {
    for (const [k, call] of calls.entries())
      best[k] = Math.min(best[k], (1e6 * millisecondsOf(call, repeats[k])) / repeats[k]);
  }
  return best;
}

export function kernelsCommand(): Command {
  return new Command("kernels")
    .description("time each SIMD kernel against its TypeScript twin")
    .action(() => {
      const rows = ORDERS.flatMap((order) => {
        const [twins, simd] = [callsOf(order, false), callsOf(order, true)];
        return (Object.keys(simd) as (keyof Kernels)[]).map((name) => {
          const [slow, fast] = nanosecondsOf([twins[name], simd[name]]);
          return [name, `${order}`, figure(slow), figure(fast), figure(slow / fast)];
        });
      });
      rows.sort(([a], [b]) => a.localeCompare(b));
      console.log(`One call, in the best of ${BATCHES} batches. ${machine()}.\n`);
      console.log(markdownTable(["Kernel", "order", "TypeScript ns", "SIMD ns", "speed-up"], rows));
    });
}
