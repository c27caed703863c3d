import type { IntegerBox, Propagator } from "../../model/handler.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { startsOf } from "../../oracles/cones/cone.ts";

/** Far more than the rounding of a radius, and than the tolerance by which a point may miss a cone. */
const MARGIN = 1e-4;

/** Bounds the integers that are entries of second-order cones: no entry of a tail is longer than the heads allow. */
export function conePropagator(
  system: ConeSystem,
  { integer, lower, upper }: IntegerBox,
): Propagator | undefined {
  const { cones, matrix, offsets } = system;
  const starts = startsOf(cones);
  const isWide = (j: number) => integer[j] === 1 && upper[j] - lower[j] > 1;
  const bounding = cones.flatMap(({ kind, heads }, c) => {
    if (kind !== "second-order" && kind !== "rotated") return [];
    const entries: number[] = [];
    for (let i = starts[c] + heads; i < starts[c + 1]; i++)
      if (matrix.start[i + 1] - matrix.start[i] === 1 && isWide(matrix.index[matrix.start[i]]))
        entries.push(i);
    return entries.length > 0 ? [{ constraint: c, first: starts[c], heads, entries }] : [];
  });
  if (bounding.length === 0) return undefined;

  /** Above the entry's greatest value in the box, and not negative. */
  const greatest = (i: number, box: ColumnBounds) => {
    let [sum, size] = [offsets[i], 1 + Math.abs(offsets[i])];
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const term = matrix.values[k] * (matrix.values[k] > 0 ? box.upper : box.lower)[matrix.index[k]];
      sum += term;
      size += Math.abs(term);
    }
    return Math.max(sum, 0) + MARGIN * size;
  };
  return (box, narrow) => {
    for (const { constraint, first, heads, entries } of bounding) {
      const head = greatest(first, box);
      const radius = heads === 1 ? head : Math.sqrt(2 * head * greatest(first + 1, box));
      for (const i of radius < Infinity ? entries : []) {
        const slope = matrix.values[matrix.start[i]];
        const centre = -offsets[i] / slope;
        const reach = radius / Math.abs(slope) + MARGIN * (1 + Math.abs(centre));
        const cutFor = (isUpper: boolean) => {
          const z = new Float64Array(cones[constraint].size);
          z.set(heads === 1 ? [1] : [radius / (2 * head), head / radius]);
          z[i - first] = isUpper === slope > 0 ? -1 : 1;
          return { constraint, z };
        };
        if (reach < Infinity)
          narrow(
            matrix.index[matrix.start[i]],
            Math.ceil(centre - reach),
            Math.floor(centre + reach),
            cutFor,
          );
      }
    }
  };
}
