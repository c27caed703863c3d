// The modules in `assembly/` and `cuts/assembly/` compile this file too, so it keeps to what AssemblyScript knows.

/** Relative to the sizes of its terms, a sum this small is what their last digits leave: 16 units of 2⁻⁵³. */
export const LAST_DIGITS = 1.8e-15;

/** Whether a coefficient may be mere rounding, beside another of its row. Nothing is deduced by dividing by it. */
export function isResidue(coefficient: number, other: number): boolean {
  return Math.abs(coefficient) <= LAST_DIGITS * Math.abs(other);
}
