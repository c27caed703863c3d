import { bind, FactorMemory, padded } from "../../linalg/factors/memory.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import { addRow } from "../../model/sparse.ts";
import { largestDiagonal } from "../../presolve/diagonal.ts";
import { type LearningExports, learningBase64 } from "./generated/learning.ts";
import type { Regression } from "./regression.ts";

/** The most features in a working set, and the most entries in the kept columns of the Gram matrix. */
const MOST_WORKING = 1500;
const MOST_CACHED = 2 ** 25;
/** As in `assembly/squares.ts`. */
const BATCH = 16;
const DIAGONAL_WORK = 1e9;
/** Observations are transposed so many at a time, which keeps the writes within the cache. */
const BAND = 8;

const learning = new WasmModule<LearningExports>(learningBase64);

const BY_FEATURE = [
  "price",
  "cost",
  "absoluteCost",
  "ridge",
  "lower",
  "upper",
  "diagonal",
  "scale",
  "costSize",
  "x",
  "slope",
  "gain",
  "scores",
] as const;
const BY_PLACE = [
  "point",
  "gradient",
  "cosines",
  "sines",
  "pieceStart",
  "pieceEnd",
  "pieceSlope",
  "anchor",
  "residual",
  "step",
  "origin",
  "target",
] as const;
const BY_ROW = [
  "weights",
  "offsets",
  "margins",
  "moves",
  "chances",
  "variances",
  "curvatures",
  "roots",
  "multipliers",
] as const;
const LISTS = [
  "members",
  "isChosen",
  "working",
  "place",
  "moving",
  "piece",
  "sequence",
  "lineOf",
  "owner",
  "batch",
  "ranked",
] as const;
type Table = "design" | "hessian" | "factor" | "cache" | "gathered" | "tile" | "weighted";
type Doubles = (typeof BY_FEATURE | typeof BY_PLACE | typeof BY_ROW)[number] | Table;

export type Arrays = Record<Doubles, Float64Array> & Record<(typeof LISTS)[number], Int32Array>;

export interface LearningKernel extends Arrays {
  readonly calls: LearningExports;
}

function named<Name extends string, Value>(names: readonly Name[], value: (name: Name) => Value) {
  return Object.fromEntries(names.map((name) => [name, value(name)])) as Record<Name, Value>;
}

/** Puts a regression into WebAssembly. `assembly/memory.ts` says what the arrays mean. */
export function loadKernel(regression: Regression, interrupted?: () => boolean): LearningKernel {
  const { observations, gram, isLogistic } = regression;
  const [rows, columns] = [padded(observations.length), padded(regression.variables.length)];
  const lines = gram ? columns : Math.min(columns, Math.max(4 * BATCH, Math.floor(MOST_CACHED / columns)));
  const capacity = Math.min(lines < columns ? lines - 1 : columns, MOST_WORKING);
  const stride = padded(capacity) + 2;
  const lengths: Record<Doubles, number> = {
    ...named(BY_FEATURE, () => columns),
    ...named(BY_PLACE, () => stride),
    ...named(BY_ROW, () => rows),
    design: rows * columns,
    hessian: capacity * stride,
    factor: capacity * stride,
    cache: isLogistic ? 0 : lines * columns,
    gathered: BATCH * rows,
    tile: columns * BATCH,
    weighted: isLogistic ? capacity * rows : 0,
  };
  const total = Object.values(lengths).reduce((sum, length) => sum + length);
  const memory = new FactorMemory(8 * total + 4 * LISTS.length * columns);
  const arrays = {
    ...named(Object.keys(lengths) as Doubles[], (name) => memory.doubles(lengths[name])),
    ...named(LISTS, () => memory.integers(columns)),
  };
  for (const list of [arrays.place, arrays.lineOf, arrays.owner]) list.fill(-1);
  arrays.price.set(regression.prices);
  arrays.cost.set(regression.costs);
  arrays.costSize.set(regression.costs.map(Math.abs));
  arrays.absoluteCost.set(regression.absoluteCosts);
  arrays.ridge.set(regression.ridges);
  arrays.lower.set(regression.lower);
  arrays.upper.set(regression.upper);

  const calls = memory.instantiate(learning);
  // A sum over the working set may follow one over the rows.
  const rounding = (rows / 2 + capacity / 2 + 16) * Number.EPSILON;
  const { constant, constantError } = regression;
  bind(calls, { ...arrays, rows, columns, lines, capacity, stride, rounding, constant, constantError });
  calls.isLogistic.value = Number(isLogistic);
  if (gram) loadGram(regression, gram, arrays, interrupted);
  else {
    loadDesign(regression, arrays);
    calls.measureDesign();
  }
  return { ...arrays, calls };
}

function loadDesign({ observations, featureOf }: Regression, { design, weights, offsets }: Arrays): void {
  const rows = weights.length;
  const columns = design.length / rows;
  const band = new Float64Array(BAND * columns);
  for (let first = 0; first < observations.length; first += BAND) {
    const part = observations.slice(first, first + BAND);
    band.fill(0);
    for (const [i, { index, values, factor, offset, weight }] of part.entries()) {
      for (let k = 0; k < index.length; k++) {
        const f = featureOf[index[k]];
        if (f >= 0) band[i * columns + f] = factor * values[k];
      }
      offsets[first + i] = offset;
      weights[first + i] = weight;
    }
    for (let f = 0; f < columns; f++)
      for (let i = 0; i < part.length; i++) design[f * rows + first + i] = band[i * columns + f];
  }
}

/** As much of Q's diagonal as can be spared becomes a ridge, which strengthens the envelopes. */
function loadGram(
  { binaries }: Regression,
  gram: NonNullable<Regression["gram"]>,
  { cache, lineOf, ridge, diagonal, scale }: Arrays,
  interrupted?: () => boolean,
): void {
  const weights = Float64Array.from(binaries, (binary, f) =>
    binary >= 0 && ridge[f] > 0 ? 1 / ridge[f] : 0,
  );
  const spared = largestDiagonal(gram, weights, { nonnegative: true, work: DIAGONAL_WORK, interrupted });
  for (let f = 0; f < gram.rows; f++) {
    addRow(gram, f, 1, cache.subarray(f * lineOf.length));
    lineOf[f] = f;
    scale[f] = Math.sqrt(ridge[f]);
    diagonal[f] = ridge[f] - spared[f];
    cache[f * (lineOf.length + 1)] = diagonal[f];
    ridge[f] = spared[f];
  }
}
