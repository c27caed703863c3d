/**
 * What is known of a model whose functions can only be evaluated:
 *
 *     minimise f(x)  subject to  rowLower ≤ g(x) ≤ rowUpper,  lower ≤ x ≤ upper,  and some xⱼ integer
 */
export interface BlackBoxProblem {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly integer: Uint8Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** Whether the functions may be evaluated where integers are fractional. */
  readonly isRelaxable: boolean;
  /** Need not be feasible, integer or within the bounds. */
  readonly start?: Float64Array;
}

/**
 * For each point, which lies within the bounds, f(x) and then g(x). A value that is not finite means that the
 * evaluation failed there.
 */
export type BatchEvaluator = (points: readonly Float64Array[]) => readonly ArrayLike<number>[];

/** A computation that stops for each batch of points that the cache lacks. An empty batch marks an interruption. */
export type Suspended<Result> = Generator<readonly Float64Array[], Result, void>;
