/** A value this close to a whole number counts as whole. The propagation in `assembly/` compiles this file too. */
export const INTEGRALITY_TOLERANCE = 1e-6;
