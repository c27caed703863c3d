// What the separators ask of their caller.

/**
 * Writes the rows' multipliers that isolate variable j, and returns the work that took. If there are none, they
 * are zero.
 */
export declare function isolate(j: i32): f64;
