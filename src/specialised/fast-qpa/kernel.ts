import { newMemory, WasmModule } from "../../linalg/wasm-module.ts";
import {
  type EnumerationExports,
  enumerationBase64,
  namesOfStop,
  type Stop,
} from "./generated/enumeration.ts";
import type { Levels } from "./levels.ts";

type Field = "DUAL" | "BOUND" | "UP" | "DOWN" | "VALUE" | "STATE";
type Table = "start" | "columns" | "inversePivots" | "lower" | "upper" | "rowLower" | "rowUpper" | "weights";

/** The points whose first integers have the `fixed` values, and whose next one is from `least` to `most`. */
export interface Subtree {
  readonly fixed: ArrayLike<number>;
  readonly least: number;
  readonly most: number;
}

export interface KernelOptions {
  /** The dual method stops when no more than about this is left to gain. */
  readonly tolerance: number;
  readonly earlyPruning: boolean;
  readonly warmStart: boolean;
}

/** What the kernel did since it was last asked. */
export interface Tally {
  readonly nodes: number;
  readonly steps: number;
  readonly earlyStops: number;
  readonly work: number;
  readonly leastClosed: number;
}

const MULTIPLICATIONS_PER_WORK = 10;
const enumeration = new WasmModule<EnumerationExports>(enumerationBase64);

/** About what `layOut` takes. */
function bytesFor({ integers, rowLower }: Levels): number {
  return 8 * (integers.length + rowLower.length + 8) * (integers.length + 1) * (rowLower.length + 4);
}

/** The enumeration in `assembly/`, loaded with one problem. Its bounds are excesses, as `Levels` defines them. */
export class Kernel {
  private readonly exports: EnumerationExports;
  private readonly doubles: Float64Array;
  private readonly levels: Levels;
  private base = 0;
  private range = { least: 0, most: 0 };

  constructor(levels: Levels, { tolerance, earlyPruning, warmStart }: KernelOptions) {
    const memory = newMemory(bytesFor(levels));
    this.exports = enumeration.instantiate(memory);
    this.levels = levels;
    this.exports.layOut(levels.integers.length, levels.rowLower.length);
    this.doubles = new Float64Array(memory.buffer);
    this.load();
    this.exports.prepare(2 * tolerance, earlyPruning, warmStart);
  }

  /** Returns the region's bound. It may be run only if that is below `limit`. */
  enter({ fixed, least, most }: Subtree, limit: number): number {
    for (let level = 0; level < fixed.length; level++) this.doubles[this.at(level, "VALUE")] = fixed[level];
    this.base = fixed.length;
    this.range = { least, most };
    return this.exports.enter(fixed.length, least, most, limit);
  }

  /** See `run` in `assembly/levels-search.ts`. The work and the nodes must be below 10⁸. */
  run(limit: number, taper: number, binding: boolean, work: number, nodes: number): Stop {
    return namesOfStop[this.exports.run(limit, taper, binding, work * MULTIPLICATIONS_PER_WORK, nodes)];
  }

  takeTally(): Tally {
    const { exports } = this;
    const tally = {
      nodes: exports.nodes.value,
      steps: exports.steps.value,
      earlyStops: exports.earlyStops.value,
      work: Math.ceil(exports.work() / MULTIPLICATIONS_PER_WORK),
      leastClosed: exports.leastClosed.value,
    };
    exports.resetCounters();
    return tally;
  }

  /** The child at which `run` stopped; the same with its siblings further out; and a bound on both. */
  present(): { child: Subtree; outward: Subtree; bound: number } {
    const depth = this.exports.depth.value;
    const value = this.doubles[this.at(depth, "VALUE")];
    const bound = this.doubles[this.at(depth, "BOUND")];
    const outward = this.sideFrom(depth, value);
    return { child: { ...outward, least: value, most: value }, outward, bound };
  }

  /** The bound of the leaf at which `run` stopped. */
  leafBound(): number {
    return this.doubles[this.at(this.levels.integers.length, "BOUND")];
  }

  /** Makes `run` come to the present child again. */
  putBack(): void {
    const depth = this.exports.depth.value;
    const value = this.doubles[this.at(depth, "VALUE")];
    this.doubles[this.at(depth, value >= this.centre(depth) ? "UP" : "DOWN")] = value;
  }

  /** Makes `run` skip the present child's siblings further out. */
  closeOutward(): void {
    const depth = this.exports.depth.value;
    const isUp = this.doubles[this.at(depth, "VALUE")] >= this.centre(depth);
    this.doubles[this.at(depth, isUp ? "UP" : "DOWN")] = isUp ? Infinity : -Infinity;
  }

  /** What is left of the region that was entered, the shallowest part first. */
  remainder(): { region: Subtree; bound: number }[] {
    const { doubles, exports } = this;
    const parts: { region: Subtree; bound: number }[] = [];
    let inherited = -Infinity;
    for (let depth = this.base; depth <= exports.depth.value; depth++) {
      inherited = Math.max(inherited, doubles[this.at(depth, "BOUND")]);
      for (const side of ["UP", "DOWN"] as const) {
        const value = doubles[this.at(depth, side)];
        if (!Number.isFinite(value)) continue;
        const u = (value - this.centre(depth)) * doubles[exports.inversePivots.value / 8 + depth];
        const bound = Math.max(inherited, doubles[this.at(depth, "DUAL")] + 0.5 * u * u);
        parts.push({ region: this.sideFrom(depth, value), bound });
      }
    }
    return parts;
  }

  private sideFrom(depth: number, value: number): Subtree {
    const fixed = new Float64Array(depth);
    const first = this.at(0, "VALUE");
    const stride = this.exports.frameBytes.value / 8;
    for (let level = 0; level < depth; level++) fixed[level] = this.doubles[first + level * stride];
    const { lower, upper } = this.levels;
    const { least, most } = depth === this.base ? this.range : { least: lower[depth], most: upper[depth] };
    return value >= this.centre(depth) ? { fixed, least: value, most } : { fixed, least, most: value };
  }

  private centre(depth: number): number {
    return this.doubles[this.at(depth, "STATE") + depth];
  }

  private at(depth: number, field: Field): number {
    const { exports } = this;
    return (exports.frames.value + depth * exports.frameBytes.value + exports[field].value) / 8;
  }

  private load(): void {
    const { exports, doubles, levels } = this;
    const count = levels.integers.length;
    const rows = levels.rowLower.length;
    const [centres, width] = [exports.centreBytes.value / 8, exports.stateBytes.value / 8];
    const table = (name: Table) => exports[name].value / 8;
    const rowOf = (matrix: Float64Array, i: number, length: number) =>
      matrix.subarray(i * length, (i + 1) * length);
    const putState = (state: Float64Array, place: number) => {
      doubles.set(state.subarray(0, count), place);
      doubles.set(state.subarray(count), place + centres);
    };
    putState(levels.start, table("start"));
    for (const name of ["lower", "upper", "rowLower", "rowUpper"] as const)
      doubles.set(levels[name], table(name));
    for (let level = 0; level < count; level++) {
      const column = rowOf(levels.columns, level, count + rows);
      putState(column, table("columns") + level * width);
      doubles[table("inversePivots") + level] = 1 / column[level];
      doubles.set(rowOf(levels.weights, level, count), table("weights") + level * centres);
    }
    for (let i = 0; i < rows; i++)
      doubles.set(rowOf(levels.lastGram, i, rows), exports.response(count, i) / 8 + centres);
  }
}
