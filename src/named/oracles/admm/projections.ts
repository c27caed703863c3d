import type { Cone } from "../../../oracles/cones/cone.ts";

/** A closed convex set on the entries of a vector from `start` up to, but not including, `end`. */
export interface Projection {
  readonly start: number;
  readonly end: number;
  /**
   * Whether the set is a product of intervals. Then each entry may have a penalty of its own; otherwise the
   * nearest point depends on the penalties unless they are all the same.
   */
  readonly separable: boolean;
  /** Moves its own entries of `values` to the nearest point of the set, and leaves the others. */
  project(values: Float64Array): void;
}

/** Intervals on the first entries. It reads the bounds afresh in each call. */
export function ontoBox(lower: Float64Array, upper: Float64Array, end = lower.length): Projection {
  return {
    start: 0,
    end,
    separable: true,
    project(values) {
      for (let j = 0; j < end; j++) {
        if (values[j] < lower[j]) values[j] = lower[j];
        else if (values[j] > upper[j]) values[j] = upper[j];
      }
    },
  };
}

/** A cone whose apex has the entries of `apex` from `start` on. */
export function ontoCone(cone: Cone, start: number, apex: Float64Array): Projection {
  const entries = new Float64Array(cone.size);
  return {
    start,
    end: start + cone.size,
    separable: false,
    project(values) {
      for (let k = 0; k < entries.length; k++) entries[k] = values[start + k] - apex[start + k];
      cone.project(entries);
      for (let k = 0; k < entries.length; k++) values[start + k] = entries[k] + apex[start + k];
    },
  };
}
