import { matrixOfRows, rowOf, sparseDot } from "../../model/sparse.ts";
import { type ConeSystem, startsOf } from "../../oracles/cones/cone.ts";
import { combination, frameOf, LEAST_UNIT } from "../../oracles/conic/cone-frames.ts";

/** With heads further apart than this, a cut that touches the cone needs coefficients that cuts may not have. */
const WIDEST_RATIO = 1e6;

/**
 * The same cones, with each whose heads are far apart at the given solution turned by the automorphism that brings
 * them together. Undefined if there is none such.
 */
export function balancedCones(
  system: ConeSystem,
  x: Float64Array,
  multipliers: Float64Array,
): ConeSystem | undefined {
  const starts = startsOf(system.cones);
  const turned = system.cones.map((cone, c) => {
    const rows = Array.from(system.offsets.subarray(starts[c], starts[c + 1]), (offset, k) => ({
      ...rowOf(system.matrix, starts[c] + k),
      lower: -offset,
      upper: -offset,
      error: 0,
    }));
    const s = Float64Array.from(rows, (row) => sparseDot(row, x) - row.lower);
    const frame = frameOf(cone, s, multipliers.subarray(starts[c], starts[c + 1]), rows);
    const units = frame.entries.slice(0, frame.cone.heads).map(({ values }) => 1 / values[0]);
    const least = units.reduce((a, b) => Math.min(a, b), Infinity);
    // A head that is zero here may be anything at other nodes.
    if (!(least > 2 * LEAST_UNIT && units.some((unit) => unit > WIDEST_RATIO * least))) return { cone, rows };
    // The tail keeps its unit, and so the tolerance its meaning.
    const tailUnit = 2 ** -Math.round(Math.log2(Array.from(frame.entries[s.length - 1].values).at(-1) ?? 1));
    const entries = frame.entries.map(({ index, values }) => ({
      index,
      values: Array.from(values, (weight) => weight * tailUnit),
    }));
    return { cone: frame.cone, rows: entries.map((weights) => combination(weights, rows)), isTurned: true };
  });
  if (!turned.some(({ isTurned }) => isTurned)) return undefined;
  const rows = turned.flatMap((part) => part.rows);
  return {
    cones: turned.map(({ cone }) => cone),
    matrix: matrixOfRows(rows, system.matrix.columns),
    offsets: Float64Array.from(rows, ({ lower }) => -lower),
  };
}
