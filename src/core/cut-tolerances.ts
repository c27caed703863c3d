// The separators in `assembly/` compile this file too, so it keeps to what AssemblyScript knows.

/** A value this close to a whole number or a bound counts as being there. */
export const NEAR = 1e-6;
/** The relative error allowed for a short chain of floating-point operations. */
export const ROUNDOFF = 1e-14;
/** A scaled cut must be violated by this much, which is well above the oracles' tolerance. */
export const LEAST_VIOLATION = 1e-5;

export function isFractional(value: number): boolean {
  return Math.abs(value - Math.round(value)) > 100 * NEAR;
}
